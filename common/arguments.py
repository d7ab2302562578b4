"""Lenient conversion and strict checking of the arguments of public functions."""

import math
from collections.abc import Collection
from numbers import Real
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ndtstats.errors import InputError, spelling_hint

Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]
Ints: TypeAlias = NDArray[np.int64]


def as_floats(name: str, values: ArrayLike) -> Floats:
    """A fresh array of any shape, so later changes by the caller cannot reach a result."""
    try:
        return np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers only ({error}).") from None


def as_vector(name: str, values: ArrayLike, *, length: int | None = None) -> Floats:
    """A one-dimensional array of finite numbers."""
    vector = np.atleast_1d(as_floats(name, values))
    if vector.ndim != 1:
        raise InputError(f"{name} must be a flat list of numbers; received shape {vector.shape}.")
    if length is not None and len(vector) != length:
        raise InputError(f"{name} must hold {length} values; received {len(vector)}.")
    require_all(name, vector, np.isfinite(vector), "a finite number")
    return vector


def as_sizes(size: ArrayLike, name: str = "size", *, any_shape: bool = False) -> Floats:
    sizes = as_floats(name, size) if any_shape else as_vector(name, size)
    require_all(name, sizes, sizes >= 0, "0 or more")
    return sizes


def require_all(name: str, values: Floats, valid: Bools, expected: str) -> None:
    """Name the first value that is not `valid`."""
    if not valid.all():
        where = tuple(np.argwhere(~valid)[0])
        label = f"{name}[{', '.join(map(str, where))}]" if where else name
        raise InputError(
            f"{label} is {values[where]:g}, but must be {expected} "
            f"(wrong values: {np.count_nonzero(~valid)} of {valid.size}). Correct or remove it."
        )


def check_number(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number; received {value!r}.")
    return float(value)


def check_positive(name: str, value: object) -> float:
    number = check_number(name, value)
    if number <= 0:
        raise InputError(f"{name} must be above 0; received {number:g}.")
    return number


def check_probability(name: str, value: object, *, closed: bool = False) -> float:
    """A probability strictly inside (0, 1), or in [0, 1] when `closed`."""
    number = check_number(name, value)
    if not (0 <= number <= 1 if closed else 0 < number < 1):
        raise InputError(
            f"{name} must lie {'' if closed else 'strictly '}between 0 and 1; "
            f"received {number:g}. Write 90 % as 0.9."
        )
    return number


def check_count(name: str, value: object, *, minimum: int = 0) -> int:
    number = check_number(name, value)
    if number != int(number) or number < minimum:
        raise InputError(f"{name} must be a whole number, {minimum} or more; received {value!r}.")
    return value if isinstance(value, int) else int(number)


def check_choice(name: str, value: str, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} cannot be {value!r}. {spelling_hint(str(value), choices)}")
    return value


def generator(seed: int, *stream: int) -> np.random.Generator:
    """A private generator. Different `stream` numbers give independent draws from one seed."""
    entropy = check_count("seed", seed)
    return np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=stream))
