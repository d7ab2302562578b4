"""From a fit to its curve: the bound, the repeats, the checks and the warnings."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ndtstats.arguments import Floats, check_choice, check_count
from ndtstats.errors import InputError
from ndtstats.limits import MAX_RESAMPLES, check_limit
from ndtstats.pod.berens.checks import advised_flaws, check_hypotheses
from ndtstats.pod.berens.curve import RISING, BerensCurve
from ndtstats.pod.berens.fit import Fit, slope_root
from ndtstats.pod.berens.repeats import design_effect, repeats_per_flaw
from ndtstats.pod.berens.resampling import bootstrap
from ndtstats.pod.berens.rows import Axis
from ndtstats.pod.messages import size_warnings
from ndtstats.pod.observations import HitMissData, SignalData
from ndtstats.pod.observed import tally
from ndtstats.results import check_warnings
from ndtstats.units import quantity

BOUNDS = ("calibrated", "handbook", "wald", "likelihood-ratio", "bootstrap")
_DEFAULT_RESAMPLES = 2000
_MAX_BOOTSTRAP_WORK = 400_000_000
_LARGE_ROWS, _LARGE_INFORMATION = 10_000, 1000
_SMALL_INFORMATION = 200


@dataclass(frozen=True)
class BoundChoice:
    name: str
    resamples: int | None
    seed: int

    def __post_init__(self) -> None:
        check_choice("bound", self.name, BOUNDS)
        check_count("seed", self.seed)
        if self.resamples is not None:
            check_count("resamples", self.resamples, minimum=19)
            check_limit("resamples", self.resamples, MAX_RESAMPLES, "2000 are enough for 95 %.")
            if self.name != "bootstrap":
                raise InputError(
                    f"The {self.name} bound of a Berens fit does not resample. "
                    "Choose the bootstrap bound, or leave out resamples."
                )


def assemble(
    fit: Fit,
    data: HitMissData | SignalData,
    axis: Axis,
    choice: BoundChoice,
    *,
    unit: str | None,
    details: dict[str, Any],
    warnings: Sequence[str] = (),
    estimate: Floats | None = None,
    separated: bool = False,
) -> BerensCurve:
    effect = factor = 1.0
    if data.flaw is not None:
        effect = design_effect(fit, data.flaw)
        factor = repeats_per_flaw(fit, data.flaw) if choice.name == "handbook" else effect
    checks = check_hypotheses(fit.discounted(effect), data, unit, separated=separated)
    refits = influence = None
    if choice.name == "bootstrap":
        resamples = int(choice.resamples or _DEFAULT_RESAMPLES)
        work = resamples * fit.rows.weight.sum()
        check_limit("Rows times resamples", work, _MAX_BOOTSTRAP_WORK, "Use the calibrated bound.")
        refits, influence = bootstrap(fit, data.flaw, resamples, choice.seed)
        details = details | {"resamples": resamples, "seed": choice.seed}
    effective = fit.discounted(factor)
    # The information on the level is, roughly, the number of flaws that bear on it.
    information = effective.information[0, 0]
    large = len(fit.rows.x) > _LARGE_ROWS and information > _LARGE_INFORMATION
    curve = BerensCurve(
        estimator="berens",
        bound=choice.name,
        unit=unit,
        size_range=data.size_range,
        checks=checks,
        details=details
        | {
            "size_scale": axis.scale,
            "flaws": data.flaw_count,
            "inspections": int(fit.rows.weight.sum()),
            "design_effect": factor,
            "large_sample": large,
            "parameter_count": len(fit.theta),
            "observed": tally(data, axis.position(data.size)),
        },
        model=fit.model,
        axis=axis,
        estimate=fit.theta if estimate is None else estimate,
        theta=fit.theta,
        covariance=effective.covariance,
        slope_root=slope_root(fit.discounted(effect)),
        rows=None if large else effective.rows,
        refits=refits,
        influence=influence,
    )
    cautions = [*warnings, *_size_reasons(curve), *check_warnings(checks)]
    # The handbook's hit/miss bound is nominally 97.5 %, and reaches 95 % from 60 flaws on.
    ample = not fit.model.has_signal and data.flaw_count >= advised_flaws(fit.model)
    safe = choice.name == "calibrated" or (choice.name == "handbook" and ample)
    if not safe and information < _SMALL_INFORMATION:
        cautions.append(
            f"On a sample of this size the {choice.name} bound holds less often than it states. "
            "Certify on the calibrated bound, unless a standard prescribes this one."
        )
    # Set in place, because a copy would forget the sizes just solved for.
    object.__setattr__(curve, "warnings", tuple(cautions))
    return curve


def _size_reasons(curve: BerensCurve) -> list[str]:
    if curve.slope_root <= -RISING:
        return [
            "The response falls as flaws grow, so there is no a50, a90 or a90/95. Check that the "
            "columns and the outcome codes are the right way round. If large flaws really are "
            "missed, use the kernel estimator."
        ]
    if curve.slope_root < RISING:
        return [
            "The response is flat: the data do not show that detection improves with size, so "
            "there is no a50, a90 or a90/95. Add flaws over a wider range of sizes, or use the "
            "kernel estimator if POD rises and falls again."
        ]
    reasons = list(size_warnings(curve))
    if curve.a90 is None and "spread" not in curve.model.parameters:
        x = (curve.model.law.level(0.9) - curve.estimate[0]) / curve.estimate[1]
        if abs(x) < 20 and (size := curve.axis.size(x)) > 0:
            reasons.append(
                f"Extrapolated outside the data, the model would put a90 near "
                f"{quantity(size, curve.unit, 2)}. Use that only to choose more flaws."
            )
    return reasons


def line_in_size_units(axis: Axis, theta: Floats) -> dict[str, float]:
    """The intercept and slope on size, or on its logarithm."""
    slope = float(theta[1] / axis.spread)
    return {"intercept": float(theta[0] - slope * axis.centre), "slope": slope}
