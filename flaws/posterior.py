"""The posterior of a vessel's flaws, with all that is checked before its answer is quoted."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ndtstats.arguments import Floats, check_number, check_probability
from ndtstats.checked import checked
from ndtstats.errors import NoEstimateError
from ndtstats.flaws.alternatives import (
    Alternatives,
    Swing,
    compare_size_laws,
    count_sensitivity,
    prior_swing,
)
from ndtstats.flaws.answers import Answers
from ndtstats.flaws.best_fit import MaximumLikelihood, maximum_likelihood
from ndtstats.flaws.detection import average_detection
from ndtstats.flaws.document import document
from ndtstats.flaws.predictive import failures
from ndtstats.pod import AverageDetection
from ndtstats.results import Caveat, Interval, level_of
from ndtstats.units import percent

Estimate = Interval
_CRITICAL = "p_missed_critical"
_STEPS = 40
_NOISY_DRAWS = 0.2
_NOTABLY_OUTSIDE = 0.1
_DETECTION_DRAWS = 1000


@checked
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FlawPosterior(Answers):
    """The flaws in a vessel. One that was not reported is "missed", even if it was seen.

    `count`, `missed`, `density` and `parameters` are intervals from 5 to 95 %, with a mean and
    an sd where those exist. They, the answer `by_size` and for `zones`, the answer under
    other assumptions (`count_sensitivity`, `size_laws`, `best_fit`, `prior_swing`,
    `with_rare_misses`) and the `warnings` are worked out on first use.

    Attributes:
        engine: "quadrature" or "gibbs".
        error: The relative numerical error of the means.
        log_evidence: Up to a constant that all size laws share.
        at_estimate: The posterior that ignores the uncertainty of estimated curves.
        chains: Those of the Gibbs sampler.
        outside_data: The shares of the answer that rest on POD outside its data.
        prior_checks: Whether the prior could have given the findings.
        model: The zones, the prior and the options.
        moments, blocks, grid: The numerical solution.

    Example:
        >>> from ndtstats.flaws import FlawPrior, Zone, fit_flaws
        >>> from ndtstats.pod import known_curve
        >>> sizes = {"rate_mean": 1.0, "rate_sd": 0.1}
        >>> prior = FlawPrior(size_law="exponential", expected_count=6, size_prior=sizes)
        >>> flaws = fit_flaws(Zone(known_curve("constant", value=0.5), []), prior)
        >>> round(flaws.missed.mean, 3)  # 0.5 * 6 / (1 + 0.5)
        2.0
    """

    at_estimate: "FlawPosterior | None" = None

    def __post_init__(self) -> None:
        # The checks take longer than the fit, so their warnings wait until they are asked for.
        vars(self)["_of_fit"] = vars(self).pop("warnings")

    @cached_property  # type: ignore[misc]
    def warnings(self) -> tuple[str, ...]:
        found = [*self._of_the_model]
        if (gap := self._gap) and self.with_rare_misses:
            shown = self.p_missed_critical_text, self.with_rare_misses.p_missed_critical_text
            what = "the probability of a missed critical flaw"
            found += gap[0].gap_warnings(what, *gap[1:], shown)
        found += self.prior_swing.warnings if self.prior_swing else ()
        return tuple(dict.fromkeys(found))

    @property
    def doubts(self) -> tuple[str, ...]:
        """Why the POD curves may be optimistic."""
        return tuple(dict.fromkeys(text for zone in self.model.zones for text in zone.curve.doubts))

    def passed_on(self) -> tuple[str, ...]:
        """The warnings that belong in each result made from this posterior."""
        return tuple(text for text in self._of_the_model if level_of(text) == "unsafe")

    @cached_property
    def with_rare_misses(self) -> "FlawPosterior | None":
        """The posterior if the curves get only the credit that their trials can show.

        None where no curve comes from trials.
        """
        from ndtstats.flaws.fit import solve

        zones = tuple(zone.with_rare_misses for zone in self.model.zones)
        if [zone.curve for zone in zones] == [zone.curve for zone in self.model.zones]:
            return None
        return solve(replace(self.model, zones=zones))

    @property
    def further_trials(self) -> int | None:
        """The trials on large flaws, with no miss, that would close the gap to that posterior."""
        return self._gap and self._gap[0].trials_to_close(*self._gap[1:])

    @cached_property
    def _gap(self) -> tuple[Any, float, float] | None:
        """The curve that needs the most trials, and the answer without and with them."""
        if self.p_missed_critical is None or self.with_rare_misses is None:
            return None
        curves = filter(None, (zone.curve.with_rare_misses for zone in self.model.zones))
        both = self.p_missed_critical, self.with_rare_misses.p_missed_critical or 0.0
        return max(curves, key=lambda curve: curve.trials_to_close(*both)), *both

    @cached_property
    def prior_swing(self) -> Swing | None:
        """The change of prior, if any, that moves the answer tenfold."""
        return self.swing(
            lambda each: each.mean(_CRITICAL if self.model.critical_size else "missed")
        )

    @checked
    def swing(self, answer: Callable[[Answers], Any]) -> Swing | None:
        """The same for any `answer` that can be read from a posterior."""
        return prior_swing(self, answer)

    @cached_property
    def _under_other_priors(self) -> dict[str, Answers]:
        return {}

    @checked
    def average_detection(
        self, *, above: float = 0.0, confidence: float = 0.95, seed: int = 0
    ) -> AverageDetection:
        """The chance that a flaw larger than `above` is detected and reaches the threshold."""
        limits = max(check_number("above", above), 0.0), check_probability("confidence", confidence)
        found = average_detection(self.draws(_DETECTION_DRAWS, seed=seed), *limits)
        rare: Any = self.with_rare_misses
        return replace(
            found,
            with_rare_misses=rare
            and rare.average_detection(above=above, confidence=confidence, seed=seed),
            warnings=(*self.passed_on(), *found.warnings),
        )

    @cached_property
    def count_sensitivity(self) -> Alternatives:
        return count_sensitivity(self)

    @cached_property
    def size_laws(self) -> Alternatives:
        return compare_size_laws(self)

    @cached_property
    def best_fit(self) -> MaximumLikelihood | str:
        """The maximum-likelihood fit, or the reason why there is none."""
        try:
            return maximum_likelihood(self)
        except NoEstimateError as error:
            return str(error)

    @cached_property
    def by_size(self) -> dict[str, Floats]:
        """In round steps from 0 to well past every size that matters."""
        model, drawn = self.model, self.typical_draws
        large = np.exp(np.clip(np.median(drawn.location + np.minimum(drawn.scale, 1)), -200, 200))
        marks = [large, model.critical_size or 0, *(zone.threshold for zone in model.zones)]
        step = 1.5 * model.measured.max(initial=max(marks)) / _STEPS
        power = 10.0 ** np.floor(np.log10(step))
        step = power * next(nice for nice in (1, 2, 2.5, 5, 10) if nice * power >= step)
        sizes = np.array([float(f"{step * index:.6g}") for index in range(_STEPS + 1)])
        low, median, high = np.quantile(drawn.survival(sizes), [0.05, 0.5, 0.95], axis=0)
        return {
            "size": sizes,
            "p_missed_above": self.p_missed(sizes),
            "mean_missed_above": self.expected_missed(sizes),
            "share_above_q05": low,
            "share_above_median": median,
            "share_above_q95": high,
        }

    @cached_property
    def zones(self) -> list[dict[str, Any]]:
        rows = []
        for zone in self.model.zones:
            missed = float(self.expected_missed(0.0, zone=zone.name))
            row = {"name": zone.name, "volume": zone.volume, "found": len(zone.measured)}
            row |= {"count": len(zone.measured) + missed, "missed": missed}
            if critical := self.model.critical_size:
                row["p_missed_critical"] = float(self.p_missed(critical, zone=zone.name))
            rows.append(row)
        return rows

    @cached_property
    def critical_by_curve(self) -> dict[str, float] | None:
        """How the draws of the curves scatter the probability of a missed critical flaw."""
        if not (self.at_estimate and self.model.critical_size):
            return None
        by_draw = self.moments["p_missed_critical", 1]
        low, high = np.quantile(by_draw, [0.05, 0.95]).tolist()
        return {"q05": low, "q95": high, "standard_error": by_draw.std() / len(by_draw) ** 0.5}

    @cached_property
    def _of_the_model(self) -> tuple[str, ...]:
        return tuple(self._check())

    def _check(self) -> Iterator[str]:
        model = self.model
        for name, curve in model.curves.items():
            yield from curve.passed_on(name)
        yield from vars(self)["_of_fit"]
        yield from failures("The model fits the data badly.", self.predictive_checks)
        yield from self.size_laws.warnings
        if (scatter := self.critical_by_curve) and (chance := self.p_missed_critical):
            noise = scatter["standard_error"] / chance
            if noise > _NOISY_DRAWS:
                yield Caveat(
                    "A few draws of the POD curve dominate the probability of a missed critical "
                    f"flaw, whose Monte Carlo error is {percent(noise, 2)}. Raise `curve_draws`.",
                    "caution",
                    "Draw more curves",
                    {"curve_draws": 2000},
                )
        if not model.curve_draws and any(zone.curve.uncertain for zone in model.zones):
            yield Caveat(
                "The POD curve's uncertainty is left out, which usually understates the chance of "
                "a missed flaw. Remove `curve_draws = 0` for a final assessment.",
                "unsafe",
                "Include it",
                {"curve_draws": None},
            )

    def facts(self) -> list[tuple[str, str]]:
        first, *rest = super().facts()
        facts = [first]
        if self.further_trials and self.with_rare_misses:
            facts.append(("with rare misses", self.with_rare_misses.p_missed_critical_text))
            facts.append(("clean trials to close the gap", f"{self.further_trials:,}"))
        if self.doubts:
            facts.append(("POD curve", "in doubt"))
        if self.outside_data.critical > _NOTABLY_OUTSIDE:
            facts.append(("rests on POD beyond its data", percent(self.outside_data.critical, 2)))
        if self.prior_swing:
            facts.append((f"with {self.prior_swing.change}", self.prior_swing.effect))
        return facts + rest

    def _columns(self) -> dict[str, Floats]:
        return self.by_size

    def _document(self) -> dict[str, Any]:
        return document(self)
