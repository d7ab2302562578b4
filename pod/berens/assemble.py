"""From a fit to its curve: the bound, the repeats, the checks and the warnings."""

from ndtstats.arguments import Floats
from ndtstats.limits import check_limit
from ndtstats.pod.berens.banded import posterior_curve
from ndtstats.pod.berens.checks import advised_flaws, check_hypotheses
from ndtstats.pod.berens.curve import RISING, BerensCurve
from ndtstats.pod.berens.fit import slope_root
from ndtstats.pod.berens.problem import Problem
from ndtstats.pod.berens.repeats import repeats_per_flaw
from ndtstats.pod.berens.resampling import bootstrap
from ndtstats.pod.berens.robust import robust_band
from ndtstats.pod.berens.rows import Axis
from ndtstats.pod.curve import PodCurve
from ndtstats.pod.messages import ceiling_under, size_warnings
from ndtstats.results import Caveat, check_warnings
from ndtstats.units import quantity

_DEFAULT_RESAMPLES = 2000
_MAX_BOOTSTRAP_WORK = 400_000_000
_LARGE_ROWS, _LARGE_INFORMATION = 10_000, 1000
_SMALL_INFORMATION = 200


def assemble(problem: Problem) -> PodCurve:
    fit, data, choice = problem.fit, problem.data, problem.choice
    measured = fit.discounted(problem.design_effect)
    checks = check_hypotheses(measured, data, problem.unit, separated=problem.separated)
    if problem.population is not None or problem.details.get("finds_only"):
        return posterior_curve(problem, checks)
    details = problem.described()
    if data.flaw is not None:
        factors = {"own": problem.design_effect, "handbook": repeats_per_flaw(fit, data.flaw)}
        details["repeat_factors"] = factors
        details["design_effect"] = factors.get(choice.name, factors["own"])
    refits = influence = None
    if choice.name == "bootstrap":
        details["resamples"] = resamples = int(choice.resamples or _DEFAULT_RESAMPLES)
        work = resamples * fit.rows.weight.sum()
        check_limit("Rows times resamples", work, _MAX_BOOTSTRAP_WORK, "Use the robust bound.")
        refits, influence = bootstrap(fit, data.flaw, resamples, choice.seed)
    effective = fit.discounted(details["design_effect"])
    # The information on the level is, roughly, the number of flaws that bear on it.
    information = effective.information[0, 0]
    large = len(fit.rows.x) > _LARGE_ROWS and information > _LARGE_INFORMATION
    rise = slope_root(measured)
    # A curve that keeps no rows could not make the band later, for its `bounds`.
    banded = rise >= RISING and (large or choice.name == "robust")
    curve = BerensCurve(
        estimator="berens",
        bound=choice.name,
        unit=problem.unit,
        size_range=data.size_range,
        checks=checks,
        details=details | {"large_sample": large},
        model=fit.model,
        axis=problem.axis,
        estimate=problem.estimate,
        theta=fit.theta,
        covariance=effective.covariance,
        slope_root=rise,
        rows=None if large else effective.rows,
        refits=refits,
        influence=influence,
        band=robust_band(measured, choice.seed, checks) if banded else None,
    )
    cautions = [*problem.warnings, *_size_reasons(curve), *check_warnings(checks)]
    # The handbook's hit/miss bound is nominally 97.5 %, and reaches 95 % from 60 flaws on.
    ample = not fit.model.has_signal and data.flaw_count >= advised_flaws(fit.model)
    safe = choice.name in ("robust", "calibrated") or (choice.name == "handbook" and ample)
    if not safe and information < _SMALL_INFORMATION:
        text = (
            f"On a sample of this size the {choice.name} bound holds less often than it states. "
            "Certify on the robust bound, unless a standard prescribes this one."
        )
        cautions.append(Caveat(text, "unsafe", "Use the robust bound", {"bound": None}))
    return curve.with_warnings(*cautions)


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
    if curve.a90 is None and not ("spread" in curve.model.parameters or ceiling_under(curve, 0.9)):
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
