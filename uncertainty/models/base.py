"""What every signal model offers, and the outcome of a run."""

import hashlib
import json
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.errors import InputError
from ndtstats.files import sha256_of
from ndtstats.limits import blocks
from ndtstats.uncertainty.models.dependencies import named_files

# A finite signal, or the reason why there is none.
Outcome: TypeAlias = float | str


class RunFailedError(InputError):
    """A model gave no signal. The message names the cause, and the file and line if known."""


class Model(ABC):
    """A new kind of model sets `label`, and supplies `check`, `signal` and `identity`."""

    label: str
    identity_name = "the model's function"
    vectorized = False
    # False where signals come from a file, so that no further run can be asked for.
    runnable = True

    def __init__(
        self,
        files: Iterable[Path] = (),
        *,
        texts: Iterable[str] = (),
        folders: Iterable[Path] = (),
        released: Iterable[Path] | None = None,
    ) -> None:
        """`files` can change an answer, and so can the code that they or `texts` name.

        A name is looked for in `folders`. Release 0.1.0 covered the `released` files only.
        """
        given = tuple(dict.fromkeys(files))
        self._released = given if released is None else tuple(dict.fromkeys(released))
        self._clues = given, tuple(texts), tuple(folders)
        self.files = (*given, *sorted(named_files(*self._clues)[0]))
        self.newly_covered = {*map(Path.resolve, self.files)} - {*map(Path.resolve, self._released)}
        self._stamps = [stamp(path) for path in self.files]
        self._digests = [(path.name, sha256_of(path)) for path in self.files]

    @abstractmethod
    def check(self, names: Sequence[str]) -> None:
        """Refuse, before any run, inputs that the model cannot take."""

    @abstractmethod
    def signal(self, size: Any, inputs: Mapping[str, Any]) -> Any:
        """A number, or an array from arrays if `vectorized`. Raises RunFailedError."""

    @abstractmethod
    def identity(self) -> str:
        """All that can change an answer, apart from the inputs and the contents of `files`."""

    def as_written(self, name: str, values: Sequence[Any]) -> dict[str, Floats]:
        """For each place that gives an input a format, the numbers that the model then reads."""
        return {}

    def ready(self) -> AbstractContextManager[object]:
        """The surroundings that calls to `signal` need."""
        return nullcontext()

    def named_data(self) -> set[Path]:
        """Other files that the model names. It may read them, write them, or neither."""
        return named_files(*self._clues)[1]

    def fingerprint(self) -> str:
        return _fingerprint(self.identity(), self._digests)

    def parts(self) -> dict[str, str]:
        """What the fingerprint covers, by names that can tell a user what changed."""
        parts = {self.identity_name: hashlib.sha256(self.identity().encode()).hexdigest()}
        for name, digest in sorted(self._digests):
            parts[f"the file {name}"] = parts.get(f"the file {name}", "") + digest
        return parts

    def released_fingerprints(self) -> list[str]:
        """Those under which release 0.1.0 may have stored this model's runs."""
        digests = {path: sha256_of(path) for path in self._released}
        return [
            _fingerprint(
                identity, [(names.get(p, p.name), digest) for p, digest in digests.items()]
            )
            for identity, names in self._released_identities()
        ]

    def _released_identities(self) -> list[tuple[str, Mapping[Path, str]]]:
        """Each with the files that then went by another name."""
        return []

    def check_unchanged(self) -> None:
        """Runs of an edited model must not be stored as runs of the original."""
        for path, loaded in zip(self.files, self._stamps, strict=True):
            if stamp(path) != loaded:
                raise InputError(
                    f"{path} has changed since the model was loaded. Start again, and leave the "
                    "model's files alone until the runs end. If it is the program's own log, "
                    "end its name in .log."
                )


@dataclass(frozen=True)
class Call:
    """A model, the names of the parameters that vary, and the values of those that do not."""

    model: Model
    names: tuple[str, ...]
    constants: Mapping[str, Any]
    categories: Mapping[str, tuple[str, ...]]

    def key(self, fingerprint: str = "") -> str:
        """Under which the store keeps its runs."""
        described = [fingerprint or self.model.fingerprint(), self.names, self.constants]
        described += [self.categories] if self.categories else []
        return hashlib.sha256(json.dumps(described, sort_keys=True).encode()).hexdigest()[:32]

    def released_keys(self) -> list[str]:
        return list(map(self.key, self.model.released_fingerprints()))

    def parts(self) -> dict[str, str]:
        values = {
            f"the value of {k}": json.dumps(v, sort_keys=True) for k, v in self.constants.items()
        }
        listed = {"the list of parameters": json.dumps([self.names, self.categories])}
        return self.model.parts() | values | listed

    def once(self, row: Floats) -> Outcome:
        """One run, from its size followed by its parameters."""
        size, *values = row[:, None].copy() if self.model.vectorized else row.tolist()
        try:
            signal = float(np.ravel(self.model.signal(size, self._inputs(values)))[0])
        except RunFailedError as error:
            return str(error)
        return signal if math.isfinite(signal) else self._not_finite(signal)

    def at_once(self, size: Floats, values: Floats) -> tuple[Floats, dict[int, str]]:
        """The runs of a vectorized model, in few calls: the signals, and the failures by row."""
        signal = np.empty(len(size))
        with self.model.ready():
            for rows in blocks(len(size)):
                # The model gets copies, since it may change its arguments in place.
                inputs = self._inputs(values[rows].T.copy())
                signal[rows] = self.model.signal(size[rows].copy(), inputs)
        failed = np.flatnonzero(~np.isfinite(signal)).tolist()
        return signal, {row: self._not_finite(signal[row]) for row in failed}

    def _inputs(self, values: Iterable[Any]) -> dict[str, Any]:
        inputs = dict(zip(self.names, values, strict=True))
        for name, labels in self.categories.items():
            # One number gives one plain `str`, and an array gives an array.
            codes = inputs[name]
            inputs[name] = (
                np.array(labels)[codes.astype(int)] if np.ndim(codes) else labels[int(codes)]
            )
        return {**self.constants, **inputs}

    def _not_finite(self, signal: float) -> str:
        return f"{self.model.label} gave {signal}, which is not a finite number."


def packed(item: object, label: str) -> bytes:
    """A pickle for a worker process; none is ever stored. Lambdas and closures are allowed."""
    import cloudpickle

    try:
        return cloudpickle.dumps(item)
    except Exception as error:  # Pickling runs the user's objects, which may raise anything.
        raise InputError(
            f"{label} cannot be sent to a worker process ({error}). "
            "Open files and connections inside the function, not around it."
        ) from None


def _fingerprint(identity: str, digests: Iterable[tuple[str, str]]) -> str:
    lines = sorted(f"{name} {digest}" for name, digest in digests)
    return hashlib.sha256("\n".join([identity, *lines]).encode()).hexdigest()


def stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns
