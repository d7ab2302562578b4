"""The posterior of a vessel's flaws, with all that is checked before its answer is quoted."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.checked import checked
from ndtstats.errors import NoEstimateError
from ndtstats.flaws.alternatives import Alternatives, compare_size_laws, count_sensitivity
from ndtstats.flaws.answers import Answers
from ndtstats.flaws.best_fit import MaximumLikelihood, maximum_likelihood
from ndtstats.flaws.predictive import failures
from ndtstats.results import Caveat, Interval
from ndtstats.units import percent

Estimate = Interval
_STEPS = 40
_NOISY_DRAWS = 0.2


@checked
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FlawPosterior(Answers):
    """The flaws in a vessel. One that was not reported is "missed", even if it was seen.

    `count`, `missed`, `density` and `parameters` are intervals from 5 to 95 %, with a mean and
    an sd where those exist. They, the answer `by_size` and for `zones`, the answer under
    other assumptions (`count_sensitivity`, `size_laws`, `best_fit`) and the `warnings` are worked
    out on first use.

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

    @cached_property
    def warnings(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(dict.fromkeys([*vars(self)["_of_fit"], *self._later_warnings()]))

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

    def _later_warnings(self) -> Iterator[str]:
        model = self.model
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

    def _document(self) -> dict[str, Any]:
        """The keys under `flaws` in result.json."""
        model, fit = self.model, self.best_fit
        estimates = {name: getattr(self, name) for name in ("count", "missed", "density")}
        optional = {
            "unit": self.unit,
            "small_flaws": model.small_indications and _stored(self.small_flaws),
            "zones": [zone.name for zone in model.zones] != ["vessel"] and self.zones,
            "curve_uncertainty": self.at_estimate and self._without_draws(),
            "gibbs": self.chains,
        }
        return {
            **{name: _stored(each) for name, each in {**estimates, **self.parameters}.items()},
            "p_missed_critical": self.p_missed_critical,
            "critical_size": model.critical_size,
            "found": len(model.measured),
            "rows_left_out": sum(z.reading.rows_left_out for z in model.zones if z.reading),
            "size_law": self.size_law,
            "engine": self.engine,
            "error": self.error,
            "prior": {"count": model.prior.count._asdict(), "size": model.prior.size},
            "mle": {"reason": fit} if isinstance(fit, str) else fit,
            "count_sensitivity": self.count_sensitivity.to_dict()["rows"],
            "size_laws": self.size_laws.to_dict()["rows"],
            "outside_data": self.outside_data._asdict(),
            "checks": {"prior": self.prior_checks, "fit": self.predictive_checks},
            "by_size": self.by_size,
            **{key: value for key, value in optional.items() if value},
        }

    def _without_draws(self) -> dict[str, Any]:
        plain = self.at_estimate or self
        answer: dict[str, Any] = {"count": _stored(plain.count)}
        found = {"draws": self.model.curve_draws, "at_estimate": answer}
        if self.critical_by_curve:
            answer["p_missed_critical"] = plain.p_missed_critical
            found["p_missed_critical"] = self.critical_by_curve
        return found


def _stored(estimate: Interval[float]) -> dict[str, float | None]:
    return {key: getattr(estimate, key) for key in ("mean", "sd", "q05", "median", "q95")}
