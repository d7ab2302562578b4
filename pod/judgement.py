"""A curve with all that was asked of it, and what it amounts to."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ndtstats.arguments import Floats, check_choice
from ndtstats.checked import checked
from ndtstats.errors import InputError
from ndtstats.pod.answer import curve_answer, demonstration_answer, scope
from ndtstats.pod.averaged import AverageDetection
from ndtstats.pod.berens.beside import bounds_beside
from ndtstats.pod.berens.laws import LAWS
from ndtstats.pod.berens.pod_map import PodMap, pod_map
from ndtstats.pod.berens.residuals import signal_quantile, standardised_residuals
from ndtstats.pod.binomial import Demonstration, FalseCallRate
from ndtstats.pod.compare import Comparison
from ndtstats.pod.curve import PodCurve
from ndtstats.pod.dispatch import Method, estimator_for, options_taken
from ndtstats.pod.false_calls import TradeOff
from ndtstats.pod.inspections import Inspections
from ndtstats.pod.inspectors import OwnFit, sizes_of, worst_of
from ndtstats.pod.messages import size_name
from ndtstats.pod.planning import StudyPlan
from ndtstats.pod.qualification import Exclusion, Requirement
from ndtstats.pod.sampled import SampledCurve
from ndtstats.results import Check, Result
from ndtstats.units import quantity


@checked
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PodAnalysis(Result):
    """What `analyse_pod` found. `to_dict()` is the key `pod` of result.json.

    Attributes:
        curve: The POD curve, which later analyses take. None for a demonstration.
        data: The inspections as used, if the curve has any.
        threshold: The signal at which a flaw is called.
        probability: The POD that the answer is for.
        confidence: The confidence of its bound.
        groups: The fit of each group alone.
        inspectors: The fit of each inspector alone.
        inspector_checks: Whether the inspectors agree.
        new_inspector: The curve of an inspector not yet seen, where there are several.
        demonstration: The binomial test, if asked for. So too for those that follow.
        requirement: Whether the required size is `met`, and the `reason`.
        exclusion: The rows excluded, and the `curve` with them.
        comparison: Models side by side.
        false_calls: The false-call probability.
        averages: Detection among flaws above each size.
        plan: The next study.
        warnings: All caveats, of the data and of each part.

    Example:
        >>> from ndtstats.pod import analyse_pod, known_curve
        >>> round(analyse_pod(known_curve("exponential", rate=1.0)).a90, 4)  # ln 10
        2.3026
    """

    curve: PodCurve | None
    data: Inspections | None
    threshold: float | None
    probability: float
    confidence: float
    groups: tuple[OwnFit, ...] = ()
    inspectors: tuple[OwnFit, ...] = ()
    inspector_checks: tuple[Check, ...] = ()
    new_inspector: PodCurve | None = None
    demonstration: Demonstration | None = None
    requirement: Requirement | None = None
    exclusion: Exclusion | None = None
    comparison: Comparison | None = None
    false_calls: FalseCallRate | None = None
    averages: tuple[AverageDetection, ...] = ()
    plan: StudyPlan | None = None
    _method: Method
    _plan_asked: bool = False
    _trade_off: TradeOff | None = None

    @property
    def a50(self) -> float | None:
        return self.curve.a50 if self.curve else None

    @property
    def a90(self) -> float | None:
        return self.curve.a90 if self.curve else None

    @property
    def a90_95(self) -> float | None:
        return self.curve.a90_95 if self.curve else None

    @property
    def unit(self) -> str | None:
        if self.curve:
            return self.curve.unit
        return self.data.size_unit if self.data else None

    @cached_property
    def bounds(self) -> dict[str, float | None]:
        """a90/95 by each of the robust, calibrated and handbook bounds that applies."""
        return bounds_beside(self.curve)[0] if self.curve else {}

    @cached_property
    def _beside(self) -> tuple[dict[str, float | None], str]:
        found = self.curve and bounds_beside(self.curve, self.probability, self.confidence)
        return found if found and any(found[0].values()) else ({}, "")

    @property
    def why_bounds_differ(self) -> str:
        """A sentence, where there are several bounds."""
        return self._beside[1]

    @property
    def mapped_factors(self) -> list[str]:
        """The factors that are measurements, such as a second size."""
        factors = self.data.covariates if self.data and self.curve else {}
        return [
            name
            for name, values in factors.items()
            if values.dtype.kind == "f" and len(np.unique(values)) > 2
        ]

    @checked
    def map_across(self, factor: str) -> PodMap:
        """POD against size and this `factor`, with the 90/95 contour."""
        if self.data is None or not self.mapped_factors:
            raise InputError("A map needs a `covariate` of numbers, such as a second size.")
        maps = vars(self).setdefault("_maps", {})
        if check_choice("factor", factor, self.mapped_factors) not in maps:
            estimator = estimator_for("berens", signals=self.data.kind == "signal")
            keywords = options_taken(estimator, self._method.keywords(self.data))
            keywords |= {"probability": self.probability, "confidence": self.confidence}
            maps[factor] = pod_map(self.data.size, self.data.response, across=factor, **keywords)
        return maps[factor]

    @cached_property
    def trade_off(self) -> list[dict[str, Any]]:
        """False calls and sizes at other thresholds. Each takes a fit, made on first use."""
        return self._trade_off.rows() if self._trade_off else []

    @property
    def trades(self) -> tuple[str, ...]:
        """What `trade_off` would hold: "sizes", and "false calls" if there are noise signals."""
        found = self._trade_off
        return () if found is None else ("sizes", "false calls")[: 1 + bool(found.rate_at)]

    @property
    def worst_inspector(self) -> OwnFit | None:
        """The one with the largest a90, which may lie beyond the data."""
        return worst_of(self.inspectors)

    @property
    def answer(self) -> str:
        """The result in a sentence or two."""
        if self.curve is None:
            assert self.demonstration is not None
            assert self.data is not None
            return demonstration_answer(self.demonstration, self.data)
        levels = self.probability, self.confidence
        answer = curve_answer(self.curve, *levels)
        if self.data is None or self.curve.size_at(*levels) is None:
            return answer
        newcomer = self.new_inspector.size_at(*levels) if self.new_inspector else None
        return answer + scope(self.curve, self.data, newcomer)

    @property
    def has_regression(self) -> bool:
        """Whether the curve is one line of Berens's through these signals, with residuals."""
        fit = self.curve.details if self.curve and self.data else {}
        return {"intercept", "scatter", "residuals"} <= set(fit) and not (
            self.data and self.data.group is not None
        )

    @checked
    def signal_quantile(self, size: Floats, share: float) -> Floats:
        """By Berens's fit, the signal that this `share` of flaws of each `size` stay under."""
        assert self.curve is not None
        return signal_quantile(self.curve, size, share)

    def residuals(self) -> tuple[Floats, Floats]:
        """Those of Berens's signal fit, and the quantiles of its law that they should equal."""
        curve, data = self.curve, self.data
        assert curve is not None
        assert data is not None
        found = standardised_residuals(
            curve, data.size, data.response, data.censored, data.covariates
        )
        ranks = (found.argsort().argsort() + 0.5) / len(found)
        return found, LAWS[curve.details["residuals"]].quantile(ranks)

    def title(self) -> str:
        return self.answer

    def facts(self) -> list[tuple[str, str]]:
        if self.curve is None:
            return self.demonstration.facts() if self.demonstration else []
        levels = [self.confidence] * self.curve.uncertain + [None]
        asked = {
            size_name(self.probability, level): quantity(
                self.curve.size_at(self.probability, level), self.unit
            )
            for level in levels
        }
        own = dict(self.curve.facts())
        name = size_name(self.probability, self.confidence)
        others = {
            f"{name}, {bound}": quantity(size, self.unit)
            for bound, size in reversed(self._beside[0].items())
            if bound != self.curve.bound
        }
        return list((asked | own | others).items())

    def _document(self) -> dict[str, Any]:
        curve, data = self.curve, self.data
        document: dict[str, Any] = {
            **sizes_of(curve),
            "bound": curve.bound if curve else "binomial",
            "unit": self.unit,
            "data": data and _counts(data),
        }
        if self.demonstration and data:
            largest = {"largest_size": data.size.max()}
            document["demonstration"] = self.demonstration.to_dict() | largest
        if curve:
            document |= self._curve_keys(curve)
        if self.inspector_checks:
            document |= self._inspector_keys()
        optional = {
            "requirement": self.requirement,
            "excluded": self.exclusion,
            "groups": self.groups,
            "compare": self.comparison,
            "false_calls": self.false_calls,
            "trade_off": "false calls" in self.trades and self.trade_off,
            "average": [
                {"above": each.above, "probability": each.probability, "lower": each.lower}
                for each in self.averages
            ],
        }
        document |= {key: value for key, value in optional.items() if value}
        if self._plan_asked:
            document["plan"] = self.plan
        # The saved curve is long, so it goes last.
        return document | ({"curve": curve.to_dict()} if curve else {})

    def _inspector_keys(self) -> dict[str, Any]:
        new, worst = self.new_inspector, self.worst_inspector
        return {
            "inspectors": self.inspectors,
            "inspector_checks": self.inspector_checks,
            "worst_inspector": worst and worst.name,
            "new_inspector": {
                **sizes_of(new),
                "single_a90_95": new and new.details.get("single_group_a90_95"),
                "warnings": new.warnings if new else (),
            },
        }

    def _curve_keys(self, curve: PodCurve) -> dict[str, Any]:
        keys: dict[str, Any] = {
            "estimator": curve.estimator,
            "bounds": self.bounds,
            "size_range": curve.size_range,
            "requested": {
                "probability": self.probability,
                "confidence": self.confidence,
                "size": curve.size_at(self.probability),
                "size_bound": curve.size_at(self.probability, self.confidence),
            },
            "fit": curve.details,
            "checks": curve.checks,
        }
        if isinstance(curve, SampledCurve):
            keys["intervals"] = curve.intervals(self.probability)
        return keys


def _counts(data: Inspections) -> dict[str, Any]:
    return {
        "kind": data.kind,
        "inspections": len(data.size) if data.trials is None else int(data.trials.sum()),
        "rows_left_out": data.rows_left_out,
        "cells_left_out": data.cells_left_out,
    }
