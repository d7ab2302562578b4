"""A Python or OpenTURNS function as a signal model."""

import hashlib
import inspect
import sys
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ndtstats.errors import InputError, spelling_hint
from ndtstats.uncertainty.models.base import Model, RunFailedError, packed
from ndtstats.uncertainty.models.dependencies import imported_files
from ndtstats.uncertainty.models.physics import eddy_current_signal, ultrasonic_signal
from ndtstats.uncertainty.models.sources import Script, locate
from ndtstats.uncertainty.models.survey import Survey

# The one release whose version was a part of the fingerprint.
_RELEASE = "0.1.0"
_BUILT_IN = {"ultrasonic": ultrasonic_signal, "eddy-current": eddy_current_signal}


class PythonModel(Model):
    """The function takes the size first (or as `size`), and the parameters by name."""

    def __init__(self, function: Any, vectorized: bool, files: Sequence[Path] = ()) -> None:
        self._adopt(function, vectorized)
        survey, code = Survey(function), _code_of(function)
        source = Path(code.co_filename) if code and not _is_built_in(function) else Path()
        super().__init__(
            [*sorted(survey.files), *files],
            texts=survey.texts,
            folders=[Path.cwd(), source.parent],
            released=[*(imported_files(source) if source.is_file() else ()), *files],
        )

    def _adopt(self, function: Any, vectorized: bool) -> None:
        if not callable(function):
            raise InputError(f"The model must be a function or a Program; received {function!r}.")
        self.function, self.vectorized = function, vectorized
        code = _code_of(function)
        self.label = (
            f"{code.co_name} ({code.co_filename}, line {code.co_firstlineno})"
            if code
            else "The model"
        )
        ot = sys.modules.get("openturns")
        self._is_openturns = bool(ot) and isinstance(function, getattr(ot, "Function", ()))
        self._size_by_name = not self._is_openturns and "size" in _keywords(function)

    def check(self, names: Sequence[str]) -> None:
        if self._is_openturns:
            return self._check_openturns(names)
        try:
            signature = inspect.signature(self.function)
        except ValueError:  # A compiled function may not tell its arguments.
            return None
        by_name = dict.fromkeys([*names, "size"] if self._size_by_name else names)
        try:
            signature.bind(*([] if self._size_by_name else [None]), **by_name)
        except TypeError as error:
            spare = [key for key in _keywords(self.function) if key not in ("size", *names)]
            unknown = [name for name in names if name not in signature.parameters]
            hint = (
                f" For {unknown[0]!r}: {spelling_hint(unknown[0], spare)}"
                if unknown and spare
                else ""
            )
            raise InputError(
                f"{self.label} takes ({', '.join(signature.parameters)}), but the study gives "
                f"({', '.join(['size', *names])}): {error}. Make the names agree.{hint}"
            ) from None
        return None

    def _check_openturns(self, names: Sequence[str]) -> None:
        inputs, given = list(self.function.getInputDescription()), ["size", *names]
        if sorted(inputs) != sorted(given) or self.function.getOutputDimension() != 1:
            raise InputError(
                f"{self.label} is an OpenTURNS function of ({', '.join(inputs)}) with "
                f"{self.function.getOutputDimension()} outputs. It must have one output, and the "
                f"inputs ({', '.join(given)}) in any order. Name them with setInputDescription."
            )

    def signal(self, size: Any, inputs: Mapping[str, Any]) -> Any:
        try:
            # A signal that is not finite is reported as a failed run, which says more.
            with np.errstate(all="ignore"):
                answer = self._call(size, inputs)
        except (Exception, SystemExit) as error:
            raise RunFailedError(locate(error, self.label) + self._array_hint(error)) from None
        return self._as_signal(answer, np.shape(size))

    def _call(self, size: Any, inputs: Mapping[str, Any]) -> Any:
        if self._is_openturns:
            named = {"size": size, **inputs}
            columns = np.broadcast_arrays(
                *(named[key] for key in self.function.getInputDescription())
            )
            return np.reshape(self.function(np.column_stack(columns)), np.shape(size))
        if self._size_by_name:
            return self.function(size=size, **inputs)
        return self.function(size, **inputs)

    def _array_hint(self, error: BaseException) -> str:
        if self.vectorized and isinstance(error, TypeError | ValueError) and "array" in str(error):
            return ". A vectorized model is given arrays: use NumPy, or set vectorized = false."
        return ""

    def _as_signal(self, answer: Any, shape: tuple[int, ...]) -> Any:
        try:
            array = np.ma.filled(answer, np.nan) if hasattr(answer, "mask") else np.asarray(answer)
        except (TypeError, ValueError):
            array = np.asarray(None)
        if array.dtype.kind not in "biuf":
            what = "complex numbers" if array.dtype.kind == "c" else f"{answer!r:.60}"
            raise RunFailedError(
                f"{self.label} returned {what}. Return the signal as a real number."
            )
        if array.shape not in (shape, (*shape, 1)):
            wanted = f"an array of shape {shape}, one signal a run" if shape else "one number"
            raise RunFailedError(f"{self.label} returned shape {array.shape}. Return {wanted}.")
        return array.astype(float).reshape(shape)

    def identity(self) -> str:
        return Survey(self.function).digest

    def _released_identities(self) -> list[tuple[str, Mapping[Path, str]]]:
        return [(f"{_RELEASE} {hashlib.sha256(packed(self.function, self.label)).hexdigest()}", {})]


class FileModel(PythonModel):
    """A function that a Python file defines. Each worker imports the file for itself."""

    def __init__(self, path: Path, name: str, vectorized: bool, files: Sequence[Path] = ()) -> None:
        self._arguments = (path.resolve(), name, vectorized, [item.resolve() for item in files])
        self._script = Script(path)
        self._adopt(self._script.member(name), vectorized)
        Model.__init__(self, [*self._script.files, *files])
        if _code_of(self.function) is None:
            self.label = f"{name} ({path})"

    def ready(self) -> AbstractContextManager[object]:
        return self._script.active()

    def identity(self) -> str:
        return f"{self._script.path.name}:{self._arguments[1]}"

    def _released_identities(self) -> list[tuple[str, Mapping[Path, str]]]:
        return [(f"{_RELEASE} {self.identity()}", {})]

    def __reduce__(self) -> tuple[Any, ...]:
        return FileModel, self._arguments


class Elsewhere(Model):
    """Stands for a solver that ndtstats cannot call."""

    label = "Runs made elsewhere"
    runnable = False

    def check(self, names: Sequence[str]) -> None:
        """Any name can head a column."""

    def signal(self, size: Any, inputs: Mapping[str, Any]) -> Any:
        raise InputError(f"{self.label} cannot be repeated here. Give `python` or `command`.")

    def identity(self) -> str:
        return self.label


def as_model(given: Any, vectorized: bool, files: Sequence[Path]) -> Model:
    """From any of the things that `Simulation` takes for a model."""
    if isinstance(given, Model):
        if files:
            raise InputError("A Program has `files` of its own. Give them there.")
        return given
    if given is None:
        return Elsewhere()
    if not isinstance(given, str):
        return PythonModel(given, vectorized, files)
    if given in _BUILT_IN:
        model = PythonModel(_BUILT_IN[given], True)
        model.label = f"The built-in {given} model"
        return model
    if ":" not in given:
        raise InputError(
            'The model must be a function, or name a file and a function, as in "model.py:signal"; '
            f"received {given!r}."
        )
    file, name = Script.split("The model", given)
    return FileModel(Path(file), name, vectorized, files)


def _is_built_in(function: Any) -> bool:
    return any(function is each for each in _BUILT_IN.values())


def _code_of(function: Any) -> Any:
    while isinstance(function, partial):
        function = function.func
    return getattr(inspect.unwrap(function), "__code__", None)


def _keywords(function: Any) -> list[str]:
    try:
        arguments = inspect.signature(function).parameters.values()
    except ValueError:
        return []
    return [a.name for a in arguments if a.kind in (a.POSITIONAL_OR_KEYWORD, a.KEYWORD_ONLY)]
