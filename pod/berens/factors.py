"""Factors besides size (covariates): as columns of a fit, and the values that a curve is for."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from ndtstats.arguments import Floats, as_floats, check_choice, require_all
from ndtstats.errors import InputError, NoEstimateError
from ndtstats.pod.berens.flexible import Population
from ndtstats.results import Caveat
from ndtstats.units import percent, quantity

_MOST_LABELS = 20
_LAW_POINTS = 2000
_TIED_TO_SIZE = 0.7  # a correlation


@dataclass(frozen=True, eq=False)
class Factor:
    """`coded` holds a number, or a column of 0 or 1 for each label but the first.

    `wanted` holds the values that the curve is for, coded alike. None means those of the table.
    """

    name: str
    labels: tuple[str, ...]
    coded: Floats
    wanted: Population | None
    setting: Any  # `wanted`, as results give it

    @cached_property
    def centre(self) -> Floats:
        return self.coded.mean(0) if self.wanted is None else self.wanted.mean()

    @cached_property
    def spread(self) -> Floats:
        return self.coded.std(0)

    def scaled(self, coded: Floats) -> Floats:
        return (coded - self.centre) / self.spread


@dataclass(frozen=True, eq=False)
class Factors:
    """`columns` are 0 at the stated values, or else at the mean, and have a spread of 1."""

    each: tuple[Factor, ...]

    @classmethod
    def of(
        cls, covariates: Any, at: Mapping[str, Any] | None, x: Floats, flaws: int
    ) -> "Factors | None":
        """`x` has an entry per inspection: `flaws` rows of the user's data, and their repeats."""
        columns = named_columns(covariates)
        if at and not columns:
            raise InputError("`at` states the values of covariates, but there are none.")
        for name in at or {}:
            check_choice("A name in `at`", name, columns)
        if not columns:
            return None
        wanted = dict((at or {}).items())
        found = cls(tuple(_read(k, v, wanted.get(k), flaws, len(x)) for k, v in columns.items()))
        if np.linalg.eigvalsh(np.corrcoef(x, found.columns.T)).min() < 1e-8:
            raise NoEstimateError(
                f"The effects of size and of {', '.join(columns)} cannot be told apart: one of "
                "them follows from the others. Leave it out, or add flaws that break the tie."
            )
        return found

    @cached_property
    def columns(self) -> Floats:
        return np.hstack([factor.scaled(factor.coded) for factor in self.each])

    @property
    def parameters(self) -> tuple[str, ...]:
        return tuple(f"effect {place}" for place in range(self.columns.shape[1]))

    @property
    def stated(self) -> bool:
        return any(factor.wanted is not None for factor in self.each)

    @cached_property
    def _spans(self) -> list[Any]:
        ends = np.cumsum([factor.coded.shape[1] for factor in self.each])
        return np.split(np.arange(ends[-1]), ends[:-1])

    def population(self, effects: Floats) -> Population | None:
        """Stated values and laws are taken as independent of each other and of the table's."""
        if all(each.wanted is not None and len(each.wanted.shares) == 1 for each in self.each):
            return None
        pairs = list(zip(self.each, self._spans, strict=True))
        free = np.concatenate([np.full(len(span), each.wanted is None) for each, span in pairs])
        found = Population.evenly(self.columns * free).coarse(effects, 500)
        for factor, span in pairs:
            if factor.wanted is not None:
                values, shares = factor.wanted.coarse(effects[span] / factor.spread, 200)
                settings = np.repeat(found.factors, len(shares), axis=0)
                settings[:, span] = np.tile(factor.scaled(values), (len(found.shares), 1))
                found = Population(settings, np.outer(found.shares, shares).ravel())
                found = found.coarse(effects, 500)
        return found

    def details(
        self, values: Floats, covariance: Floats, degrees: float, shifts: Floats, scale: str
    ) -> dict[str, Any]:
        """Effects per unit, or against the first label, with Wald's tests. `shifts` move a50."""
        effects, factors = [], []
        for factor, span in zip(self.each, self._spans, strict=True):
            own = covariance[np.ix_(span, span)]
            statistic = values[span] @ np.linalg.solve(own, values[span]) / len(span)
            p_value = special.fdtrc(len(span), degrees, statistic)
            reference = factor.labels[0] if factor.labels else None
            factors.append({"name": factor.name, "p_value": p_value, "reference": reference})
            rows = (
                np.c_[values[span], np.sqrt(own.diagonal()), shifts[span]] / factor.spread[:, None]
            )
            for label, (value, error, shift), centre in zip(
                factor.labels[1:] or [None], rows, factor.centre, strict=True
            ):
                effects.append(
                    {
                        "factor": factor.name,
                        "level": label,
                        "estimate": value,
                        "error": error,
                        "p_value": 2 * special.stdtr(degrees, -abs(value / error)),
                        "size_ratio": np.exp(min(shift, 700)) if scale == "log" else None,
                        "size_shift": None if scale == "log" else shift,
                        "centre": centre,
                    }
                )
        at = {factor.name: factor.setting for factor in self.each if factor.wanted is not None}
        return {"effects": effects, "factors": factors, "at": at}

    def warnings(self, x: Floats) -> list[str]:
        found: list[str] = []
        for factor in self.each:
            name, low, high = factor.name, factor.coded.min(), factor.coded.max()
            if factor.wanted is not None and not factor.labels:
                values, shares = factor.wanted
                outside = shares @ ((values < low) | (values > high))[:, 0]
                if outside > 0.05:
                    which = name if len(shares) == 1 else f"{percent(outside, 2)} of {name}'s law"
                    text = (
                        f"The curve is extrapolated: {which} lies outside the values in the data "
                        f"({quantity(low)} to {quantity(high)}). Add flaws inspected there."
                    )
                    found.append(Caveat(text, "unsafe"))
            tie = np.abs(np.corrcoef(x, factor.coded.T)[0, 1:]).max()
            if factor.wanted is None and tie > _TIED_TO_SIZE:
                found.append(
                    f"{name} goes with size in these data (correlation {tie:.2f}), but the "
                    f"averaged curve gives every size all its values. State {name} with --at, or "
                    "leave it out if real flaws go the same way."
                )
        return found


def named_columns(covariates: Any) -> dict[str, Any]:
    if covariates is not None and not hasattr(covariates, "items"):
        raise InputError('covariate must map names to columns, as in {"probe": labels}.')
    return {} if covariates is None else {str(name): each for name, each in covariates.items()}


def _read(name: str, column: Any, wanted: Any, flaws: int, inspections: int) -> Factor:
    values = np.asarray(column)
    if values.shape not in ((flaws,), (flaws, inspections // flaws)):
        raise InputError(
            f"The covariate {name!r} must have one value per size ({flaws}); "
            f"received shape {values.shape}."
        )
    values = np.repeat(values.ravel(), inspections // values.size)
    if values.dtype.kind == "O":
        values = np.array(values.tolist())
    labels: tuple[str, ...] = ()
    if values.dtype.kind in "iuf":
        require_all(name, values, np.isfinite(values), "a finite number")
        coded = values.astype(float)[:, None]
    else:
        labels, coded = _indicators(name, values.astype(str))
    if not coded.size or not np.ptp(coded):
        raise InputError(f"The covariate {name!r} has one value only, so no effect. Leave it out.")
    if wanted is None:
        return Factor(name, labels, coded, None, None)
    read = _wanted_labels(name, wanted, labels) if labels else _wanted_numbers(name, wanted)
    return Factor(name, labels, coded, *read)


def _indicators(name: str, texts: Any) -> tuple[tuple[str, ...], Floats]:
    labels, first, numbers = np.unique(texts, return_index=True, return_inverse=True)
    for label, row in zip(labels, first, strict=True):
        if label.strip() in ("", "nan", "None", "<NA>"):
            raise InputError(f"{name}[{row}] is missing. Give it a value, or remove that flaw.")
    if len(labels) > _MOST_LABELS:
        raise InputError(
            f"The covariate {name!r} has {len(labels)} labels, and may have {_MOST_LABELS}. For "
            "specimens or inspectors use `group`; give numbers as numbers, not as text."
        )
    return tuple(labels.tolist()), np.eye(len(labels))[numbers, 1:]


def _wanted_labels(name: str, wanted: Any, labels: tuple[str, ...]) -> tuple[Population, Any]:
    """A label, a list of them, or a dict of their shares."""
    if isinstance(wanted, Mapping):
        chosen, shares = list(map(str, wanted)), as_floats(f"at[{name!r}]", [*wanted.values()])
    else:
        chosen = np.ravel(wanted).astype(str).tolist()
        shares = np.ones(len(chosen))
    if not ((shares >= 0).all() and 0 < shares.sum() < np.inf):
        raise InputError(f"`at` needs a label of {name!r}, or shares of 0 or more for its labels.")
    places = [labels.index(check_choice(f"{name} in `at`", label, labels)) for label in chosen]
    found = Population(np.eye(len(labels))[places, 1:], shares / shares.sum())
    totals = np.bincount(places, found.shares, len(labels))
    return found, chosen[0] if len(chosen) == 1 else dict(zip(labels, totals, strict=True))


def _wanted_numbers(name: str, wanted: Any) -> tuple[Population, Any]:
    """A number, a list of them, or a law from SciPy or OpenTURNS."""
    shares = (np.arange(_LAW_POINTS) + 0.5) / _LAW_POINTS
    if hasattr(wanted, "ppf"):
        wanted = wanted.ppf(shares)
    elif hasattr(wanted, "computeQuantile"):
        wanted = wanted.computeQuantile(shares)
    values = as_floats(f"{name} in `at`", wanted).reshape(-1, 1)
    if not (len(values) and np.isfinite(values).all()):
        raise InputError(f"`at` needs a number, a list of numbers or a law for {name!r}.")
    setting = values[0, 0] if len(values) == 1 else {"mean": values.mean(), "sd": values.std()}
    return Population.evenly(values), setting
