"""Text in which `{{name}}` or `{{name:12.5e}}` stands for a value of a run."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ndtstats.errors import InputError, spelling_hint
from ndtstats.files import opened
from ndtstats.uncertainty.models.base import RunFailedError
from ndtstats.uncertainty.models.process_output import wide_encoding

# Double braces, since solvers' input files are full of single ones and of dollar signs.
_PLACEHOLDER = re.compile(r"\{\{ *([^\W\d][^{}:,\n]*?) *(?::([^{}\n]*))?\}\}")


@dataclass(frozen=True)
class Template:
    text: str
    source: str
    encoding: str = "utf-8"

    @classmethod
    def read(cls, path: Path) -> "Template":
        """All but the placeholders is kept byte for byte, whatever the code page or line ends."""
        with opened(path) as stream:
            content = stream.read()
        encoding = wide_encoding(content) or "utf-8"
        return cls(content.decode(encoding, "surrogateescape"), str(path), encoding)

    def fill(self, values: Mapping[str, Any]) -> str:
        return _PLACEHOLDER.sub(lambda match: self._formatted(match, values[match[1]]), self.text)

    def write(self, path: Path, values: Mapping[str, Any]) -> None:
        path.write_bytes(self.fill(values).encode(self.encoding, "surrogateescape"))

    def as_written(self, name: str, values: Sequence[Any]) -> Iterator[tuple[str, list[str]]]:
        """Each placeholder of `name`, with the text that it makes of each value."""
        for match in _PLACEHOLDER.finditer(self.text):
            if match[1] == name:
                texts = [self._formatted(match, value) for value in values]
                yield f"{match[0]} in {self.place(match)}", texts

    def _formatted(self, match: re.Match[str], value: Any) -> str:
        form = match[2] or ""
        if form.endswith("d") and isinstance(value, float):
            if not math.isclose(value, round(value), rel_tol=1e-12):
                raise RunFailedError(
                    f"{self.place(match)}: {match[0]} writes a whole number, but {match[1]} can be "
                    f"{value:.6g}. Give it a list of whole numbers, as in [1, 2, 3], or drop the d."
                )
            value = round(value)
        try:
            return format(value, form)
        except (TypeError, ValueError) as error:
            raise RunFailedError(
                f"{self.place(match)}: {match[0]} has a wrong format ({error}). "
                "Write it as in {{size:12.5e}}."
            ) from None

    def place(self, match: re.Match[str]) -> str:
        line = self.text.count("\n", 0, match.start()) + 1
        return f"{self.source}, line {line}" if "\n" in self.text else self.source


def check_placeholders(
    templates: Sequence[Template], names: Sequence[str], *, optional: Sequence[str]
) -> None:
    """Every name must be used: a parameter that the program never sees would narrow the scatter."""
    used = set()
    for template in templates:
        for match in _PLACEHOLDER.finditer(template.text):
            if match[1] not in (*names, *optional):
                hint = spelling_hint(match[1], names)
                raise InputError(f"{template.place(match)}: {match[0]} names no parameter. {hint}")
            used.add(match[1])
    if unused := [name for name in names if name not in used]:
        raise InputError(
            f"The program is never given {unused[0]!r}. Write {{{{{unused[0]}}}}} in the template "
            "or the command" + ("." if unused[0] == "size" else ", or remove it from the study.")
        )
