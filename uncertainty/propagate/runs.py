"""The runs of a signal model: each design point with its signal."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import Bools, Floats, as_floats, check_choice, require_all
from ndtstats.checked import checked
from ndtstats.errors import ComputationError, InputError
from ndtstats.results import Caveat, Result
from ndtstats.uncertainty.describe.parameters import Parameters
from ndtstats.units import quantity

FAILURE_RULES = ("stop", "miss", "exclude")


@checked
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Runs(Result):
    """Runs of a signal model, one a row, in the order asked.

    A failed run keeps its row. Its signal is -inf if it counts as a miss, so a fit must take it
    as left-censored. It is NaN if the run is excluded; `counted()` leaves such rows out.

    Attributes:
        size: The flaw size of each run.
        values: The parameters of each run, one column for each of `names`.
        names: Of the uncertain parameters.
        signal: What each run gave.
        failures: For the row of each failed run, the reason.
        fair: Whether `values` were drawn from the laws. If not, counting hits gives no POD.
        parameters: Their laws, by which `columns()` gives names and real values for `values`.
        warnings: How many runs failed, and other doubts.

    Example:
        >>> from ndtstats.uncertainty import Runs
        >>> runs = Runs(size=[1, 2], values=[[0], [0]], names=("gain",), signal=[5, float("nan")])
        >>> runs.counted().size.tolist()
        [1.0]
    """

    size: Floats
    values: Floats
    names: tuple[str, ...]
    signal: Floats
    failures: Mapping[int, str] = field(default_factory=dict)
    fair: bool = True
    parameters: Parameters | None = None

    def __post_init__(self) -> None:
        for key in ("size", "values", "signal"):
            if not isinstance(given := getattr(self, key), np.ndarray):
                object.__setattr__(self, key, as_floats(key, given))
        super().__post_init__()

    def __len__(self) -> int:
        return len(self.size)

    @property
    def failed(self) -> Bools:
        return ~np.isfinite(self.signal)

    def counted(self) -> "Runs":
        """The runs that count in a POD curve: all but the failed ones that the rule excludes."""
        kept = ~np.isnan(self.signal)
        if kept.all():
            return self
        # One rule holds for all, so no failed run is left.
        size, values, signal = self.size[kept], self.values[kept], self.signal[kept]
        return replace(self, size=size, values=values, signal=signal, failures={})

    def title(self) -> str:
        return "Simulated runs"

    def facts(self) -> list[tuple[str, str]]:
        return [
            ("runs", f"{len(self):,}"),
            ("failed", f"{np.count_nonzero(self.failed):,}"),
            ("sizes", f"{quantity(self.size.min())} to {quantity(self.size.max())}"),
            ("parameters", ", ".join(self.names)),
        ]

    def columns(self) -> dict[str, Any]:
        """The runs as a table. A failed run has no signal, and a `failure`."""
        columns = {"size": self.size, **dict(zip(self.names, self.values.T, strict=True))}
        if self.parameters is not None:
            columns |= self.parameters.inputs(self.size, self.values)
        columns["signal"] = np.where(self.failed, np.nan, self.signal)
        if self.failures:
            columns["failure"] = np.full(len(self), "", object)
            columns["failure"][list(self.failures)] = list(self.failures.values())
        return columns

    _columns = columns

    def _document(self) -> dict[str, Any]:
        kept = ("size", "values", "names", "signal", "failures", "fair", "warnings")
        return {key: getattr(self, key) for key in kept}


def as_values(values: ArrayLike, sizes: int, names: Sequence[str]) -> Floats:
    """A table of parameter values, with a row for each of `sizes`, or any number for one size."""
    table = as_floats("values", values)
    if table.shape[1:] != (len(names),) or sizes not in (1, len(table)):
        raise InputError(
            f"values must have one row per size ({sizes}) and one column per parameter "
            f"({len(names)}); received shape {table.shape}."
        )
    require_all("values", table, np.isfinite(table), "a finite number")
    return table


def join_runs(parts: Sequence[Runs]) -> Runs:
    """The rows of all parts in order, with a warning that counts the failures of the whole."""
    starts = np.cumsum([0, *map(len, parts)]).tolist()
    signal = np.concatenate([part.signal for part in parts])
    return replace(
        parts[0],
        size=np.concatenate([part.size for part in parts]),
        values=np.concatenate([part.values for part in parts]),
        fair=all(part.fair for part in parts),
        signal=signal,
        failures={
            start + row: reason
            for start, part in zip(starts, parts, strict=False)
            for row, reason in part.failures.items()
        },
        warnings=failure_warnings(signal),
    )


def apply_failure_rule(runs: Runs, rule: str, *, kept: bool = False, proven: bool = False) -> Runs:
    """Give failed runs the signal that the rule says, or stop at the first of them.

    `kept` says that finished runs are in a store, and `proven` that the model has worked before.
    """
    check_choice("on_failure", rule, FAILURE_RULES)
    if not runs.failures:
        return runs
    row = min(runs.failures)
    inputs = list(runs.columns().items())[:-2]
    where = ", ".join(f"{k} = {v[row]:{'.6g' if v.dtype.kind == 'f' else ''}}" for k, v in inputs)
    first = f"The run at {where} failed: {runs.failures[row]}"
    if rule == "stop":
        raise ComputationError(
            f"{first}\nMend the model, or say what failed runs count as: under [execution], "
            'on_failure = "miss" (not detected, the safe side) or "exclude" (left out, and '
            "counted in the result)."
            + (" Finished runs are stored, and will not be repeated." if kept else "")
        )
    if len(runs.failures) == len(runs) > 9 and not proven:
        raise ComputationError(
            f"All {len(runs):,} runs failed. {first}\nMend the model. If the cause lay outside "
            "it, set rerun_failed = true under [execution]."
        )
    signal = np.where(runs.failed, -np.inf if rule == "miss" else np.nan, runs.signal)
    return replace(runs, signal=signal, warnings=(*failure_warnings(signal), *runs.warnings))


def failure_warnings(signal: Floats) -> tuple[str, ...]:
    failed = np.count_nonzero(~np.isfinite(signal))
    if not failed:
        return ()
    start = f"{failed:,} of {len(signal):,} runs failed and"
    if np.isnan(signal).any():
        text = (
            f"{start} are left out. If runs fail more often where the signal is weak, the POD is "
            "too high: look at where they lie, or count them as misses."
        )
        return (Caveat(text, "unsafe"),)
    return (
        f"{start} count as misses, which can only understate detection. Mend them to gain it back.",
    )
