"""An external program as a signal model."""

import json
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.checked import checked
from ndtstats.errors import InputError
from ndtstats.uncertainty.models.base import Model, RunFailedError
from ndtstats.uncertainty.models.dependencies import imported_files, is_this_python
from ndtstats.uncertainty.models.launching import find_program, safe_arguments
from ndtstats.uncertainty.models.process_output import decoded, exit_reason, with_output
from ndtstats.uncertainty.models.template import Template, check_placeholders

_PRINTED = "stdout.txt"
# Fortran writes 1.5D-03.
_NUMBER = re.compile(r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?|nan|inf(?:inity)?)", re.I)


@checked
class Program(Model):
    """An external solver. It runs with no shell, in a fresh folder for each run.

    Args:
        command: The program and its arguments. Here and in the template, `{{size}}` and
            `{{name}}` stand for a run's values, `{{python}}` for this interpreter and
            `{{study}}` for `folder`.
        template: The solver's input file, with placeholders.
        input: The name of the filled template; by default its own, less ".template".
        output: The file that holds the signal; by default, what is printed.
        pattern: A regular expression whose last match is the signal; by default the last line.
        files: Copied into each run's folder.
        folder: Where all paths start.
        scratch: Where run folders are made.
        keep_folders: Keep every run's folder, not only those of failed runs.

    Example:
        >>> from ndtstats.uncertainty import Program
        >>> solver = Program(["{{python}}", "-c", "print({{size}} * {{gain}})"])
        >>> solver.signal(3.0, {"gain": 2.0})
        6.0
    """

    identity_name = "the command or the rule for its output"

    def __init__(
        self,
        command: Sequence[str],
        *,
        template: str | Path | None = None,
        input: str | None = None,
        output: str | None = None,
        pattern: str | None = None,
        files: Sequence[str | Path] = (),
        folder: str | Path = ".",
        scratch: str | Path | None = None,
        keep_folders: bool = False,
    ) -> None:
        if isinstance(command, str) or not command:
            raise InputError('command must be a list of arguments, as in ["solver", "input.txt"].')
        if input is not None and template is None:
            raise InputError("input names the filled template, so it needs a template.")
        self._folder = Path(folder).resolve()
        self._scratch = scratch and Path(scratch).resolve()
        self._keep_folders = keep_folders
        self._template = template and Template.read(self._folder / template)
        default_input = re.sub(r"\.(template|tmpl|tpl)$", "", Path(template or "").name)
        self._input = template and _inside("input", input or default_input)
        self._output = _inside("output", output or _PRINTED)
        self._pattern = None if pattern is None else _compiled(pattern)
        self._copied = _copy_plan(self._folder, files)
        self._written = [str(part) for part in command]
        program = find_program(self._expanded(self._written[0]), self._folder)
        self._command = [Template(part, "the command") for part in [program, *self._arguments()]]
        self._templates = [*self._command, *([self._template] if self._template else [])]
        self.label = " ".join(self._written)
        if self._output in (self._input, *self._copied):
            raise InputError(f"The output {output!r} is an input too. Give it a name of its own.")
        named = self._dependencies(template)
        super().__init__(
            [path for path in named if not is_this_python(path)],
            texts=map(self._expanded, self._written[1:]),
            folders=[self._folder],
            released=named,
        )

    def _expanded(self, part: str) -> str:
        places = {"python": sys.executable, "study": str(self._folder)}
        return re.sub(r"\{\{\s*(python|study)\s*\}\}", lambda match: places[match[1]], part)

    def _arguments(self) -> Iterator[str]:
        """A run has its own folder, so a file of the study's folder needs its full path."""
        for part in map(self._expanded, self._written[1:]):
            in_run_folder = Path(part) in (self._input, self._output, *self._copied)
            is_study_file = not in_run_folder and os.path.isfile(self._folder / part)  # noqa: PTH113
            if part.endswith(".py") and not (is_study_file or in_run_folder):
                raise InputError(
                    f"The script {self._folder / part} does not exist. Check the path."
                )
            yield str(self._folder / part) if is_study_file else part

    def _dependencies(self, template: str | Path | None) -> list[Path]:
        texts = [part.text.rpartition("=")[2] for part in self._command]
        texts += [part.text for part in self._command]
        if self._template:
            quoted = re.findall(r"\{\{\s*study\s*\}\}[^\s\"',;)]*", self._template.text)
            texts += map(self._expanded, quoted)
        named = [Path(text) for text in texts if os.path.isabs(text) and os.path.isfile(text)]  # noqa: PTH113, PTH117
        # A log that every run adds to is no part of the model.
        named = [path for path in named if path.suffix != ".log"]
        paths = [*named, *self._copied.values(), *([self._folder / template] if template else [])]
        modules = (imported_files(path) for path in paths if path.suffix == ".py")
        return sorted(set(paths).union(*modules))

    @checked
    def check(self, names: Sequence[str]) -> None:
        """Refuse a placeholder that is none of `names`, and a name that has no placeholder."""
        check_placeholders(self._templates, ["size", *names], optional=["python", "study"])

    @checked
    def as_written(self, name: str, values: Sequence[Any]) -> dict[str, Floats]:
        """For each placeholder of `name`, the numbers that it makes of `values`."""
        written = dict(each for part in self._templates for each in part.as_written(name, values))
        if any(isinstance(value, str) for value in values):
            return {}
        return {
            place: np.array(texts, float)
            for place, texts in written.items()
            if all(_NUMBER.fullmatch(text.strip()) for text in texts)
        }

    def identity(self) -> str:
        return self._identity(["{{python}}" if is_this_python(p) else p for p in self._written])

    def _identity(self, command: Sequence[str]) -> str:
        pattern = self._pattern and self._pattern.pattern
        return json.dumps([command, self._input, self._output, pattern], default=str)

    def _released_identities(self) -> list[tuple[str, Mapping[Path, str]]]:
        """The interpreter counted by its name, which depends on how ndtstats was started."""
        own = Path(sys.executable)
        pythons = [path for path in self._released if is_this_python(path)]
        return [
            (
                self._identity(
                    [str(own.with_name(name)) if is_this_python(p) else p for p in self._written]
                ),
                dict.fromkeys(pythons, name),
            )
            for name in (own.name, "python", "python3", "python{}.{}".format(*sys.version_info))
        ]

    @checked
    def signal(self, size: float, inputs: Mapping[str, Any]) -> float:
        """Run the program once, with no time-out and no store: a way to try it out."""
        values = {"size": size, "python": sys.executable, "study": str(self._folder), **inputs}
        try:
            folder = self._prepare_folder(values)
            # Printed first, so that it is on record even if the run is ended at the time-out.
            print(f"Folder: {folder}", file=sys.stderr, flush=True)
            with (folder / _PRINTED).open("w+b", buffering=0) as printed:
                command = safe_arguments([part.fill(values) for part in self._command])
                status = subprocess.run(command, cwd=folder, stdout=printed).returncode
                try:
                    signal = self._read_signal(status, folder)
                except RunFailedError as error:
                    raise RunFailedError(
                        with_output(str(error), printed.fileno(), "It printed")
                    ) from None
        except OSError as error:
            raise RunFailedError(f"{self.label} could not be run: {error}.") from None
        if not self._keep_folders:
            shutil.rmtree(folder, ignore_errors=True)
        return signal

    def _prepare_folder(self, values: Mapping[str, Any]) -> Path:
        if self._scratch:
            self._scratch.mkdir(parents=True, exist_ok=True)
        prefix = f"size-{values['size']:.6g}-"
        folder = Path(tempfile.mkdtemp(prefix=prefix, dir=self._scratch or None))
        for name, source in self._copied.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(source, folder / name)
        if self._template and self._input:
            (folder / self._input).parent.mkdir(parents=True, exist_ok=True)
            self._template.write(folder / self._input, values)
        return folder

    def _read_signal(self, status: int, folder: Path) -> float:
        if status != 0:
            raise RunFailedError(f"{self.label} {exit_reason(status)}.")
        if not (folder / self._output).is_file():
            raise RunFailedError(f"{self.label} wrote no file {self._output}.")
        text = re.sub("\r\n?", "\n", decoded((folder / self._output).read_bytes()))
        if self._pattern is None:
            found = text.strip().rpartition("\n")[2].strip()
            remedy = "Unless the last line is the signal alone, give a pattern that finds it."
        elif matches := self._pattern.findall(text):
            found, remedy = matches[-1].strip(), "Check the pattern."
        else:
            raise RunFailedError(f"Nothing in {self._output} matches {self._pattern.pattern!r}.")
        if not _NUMBER.fullmatch(found):
            raise RunFailedError(f"{found!r:.80} in {self._output} is not a number. {remedy}")
        signal = float(found.lower().replace("d", "e"))
        if not math.isfinite(signal):
            raise RunFailedError(f"{self.label} gave {found}, which is not a finite number.")
        return signal


def _inside(key: str, name: str) -> Path:
    path = Path(name)
    if path.is_absolute() or ".." in path.parts:
        raise InputError(f"{key} must lie inside the run's folder; received {name!r}.")
    return path


def _copy_plan(folder: Path, files: Sequence[str | Path]) -> dict[Path, Path]:
    """Where each file goes in a run's folder. One from outside `folder` keeps only its name."""
    sources = [Path(os.path.normpath(folder / name)) for name in files]
    plan = {
        (path.relative_to(folder) if path.is_relative_to(folder) else Path(path.name)): path
        for path in sources
    }
    if len(plan) < len(set(sources)):
        raise InputError("Two of the files have the same name in a run's folder. Rename one.")
    return plan


def _compiled(pattern: str) -> re.Pattern[str]:
    example = r"as in 'amplitude = (\S+)'"
    try:
        compiled = re.compile(pattern, re.MULTILINE)
    except re.error as error:
        raise InputError(f"pattern is not a regular expression ({error}), {example}.") from None
    if compiled.groups != 1:
        raise InputError(f"pattern needs one pair of brackets, around the signal, {example}.")
    return compiled
