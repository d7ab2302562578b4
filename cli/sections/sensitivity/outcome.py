"""What [sensitivity] found, and its form in result.json."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ndtstats.report.findings import Attachment
from ndtstats.uncertainty.ranking.indices import Ranking
from ndtstats.uncertainty.ranking.reduction import Reduction
from ndtstats.uncertainty.ranking.shifts import Shifts
from ndtstats.uncertainty.surrogates import Surrogate


@dataclass(frozen=True, kw_only=True)
class Sensitivity:
    """`surrogate` is the fit to the existing runs, where it stood in for the model."""

    ranking: Ranking
    surrogate: Surrogate | None
    fixed: Mapping[str, float]
    calibrated: bool
    notes: tuple[str, ...]
    shifts: Shifts | None = None
    reduction: Reduction | None = None
    reduced_study: Attachment | None = None

    @property
    def model_runs(self) -> int:
        return sum(part.model_runs for part in (self.ranking, self.shifts, self.reduction) if part)


def _by_name(names: tuple[str, ...], interval: Any) -> dict[str, Any]:
    """Arrays with the parameters on their last axis, as a mapping from each name."""
    return {
        name: {end: values[..., column] for end, values in vars(interval).items()}
        for column, name in enumerate(names)
    }


def stored_result(found: Sensitivity) -> dict[str, Any]:
    ranking, names = found.ranking, found.ranking.names
    return {
        "ranking": ranking.ranking or None,
        "ranked_on": ranking.ranked_on,
        "unresolved": ranking.unresolved,
        "method": ranking.method,
        "source": "model" if ranking.model_runs else "runs",
        "model_runs": found.model_runs,
        "confidence": ranking.confidence,
        "overall": _by_name(names, ranking.overall),
        "sizes": ranking.sizes,
        "pod": ranking.pod,
        "signal": {kind: _by_name(names, each) for kind, each in ranking.signal.items()},
        "detection": {kind: _by_name(names, each) for kind, each in ranking.detection.items()},
        "shifts": found.shifts and _shifts_result(found.shifts),
        "reduction": found.reduction and _reduction_result(found.reduction),
    }


def _shifts_result(shifts: Shifts) -> dict[str, Any]:
    def side(row: int, column: int) -> dict[str, float]:
        ends = {end: values[row, column] for end, values in vars(shifts.change).items()}
        return ends | {"mean_change": shifts.mean_change[row, column]}

    changes = {name: {"down": side(i, 0), "up": side(i, 1)} for i, name in enumerate(shifts.names)}
    return {"a90": shifts.a90, "shift": shifts.shift, "a90_change": changes}


def _reduction_result(reduction: Reduction) -> dict[str, Any]:
    return {
        "fix": reduction.fixed,
        "drop": [each.between for each in reduction.dropped],
        "a90": reduction.a90,
        "reduced_a90": reduction.reduced_a90,
        "a90_change": reduction.change,
        "pod_change": reduction.pod_change,
        "optimistic": reduction.optimistic,
    }
