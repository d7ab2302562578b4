"""What becomes of a fitted curve once the model itself has been asked."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from ndtstats.pod import PodCurve, SampledCurve, size_warnings
from ndtstats.results import Caveat
from ndtstats.uncertainty.simulated.confirmation import (
    Confirmation,
    runs_to_confirm,
)
from ndtstats.uncertainty.simulated.counting import stepped
from ndtstats.uncertainty.simulated.exact import LEVELS, Aim, pod_quantile
from ndtstats.uncertainty.surrogates.grid import refined_grid
from ndtstats.units import percent, quantity

# A fitted tail gives way where the model clearly misses this share, and twice what it allows.
_NOTABLE_MISSES = 0.01
_NOTABLY_LARGER = 1.25
_STILL_TRUE = ("threshold", "size_scale", "signal_scale", "observed", "runs", "flaws")


def objection(fitted: PodCurve, counted: SampledCurve, aim: Aim) -> str | None:
    """Why the counted curve must take the place of the fitted one, if it must."""
    bound, unit = fitted.size_at(aim.probability, aim.confidence), fitted.unit
    sizes, runs, hits = (np.array(counted.details["counts"][k]) for k in ("size", "runs", "hits"))
    proved = counted.size_at(aim.probability, aim.confidence)
    if bound is None and proved is not None:
        return f"The fitted curve gives no {aim.name}"
    if bound is not None and bound > sizes[-1]:
        return f"The fitted {aim.name}, {quantity(bound, unit)}, lies beyond the sizes simulated"
    beyond = np.r_[bound or sizes[0], sizes[sizes > (bound or 0)]]
    worst = beyond[counted.pod(beyond).argmin()]
    if bound is not None and counted.pod(worst) < aim.probability:
        return (
            f"The model contradicts the fitted {aim.name} of {quantity(bound, unit)}: it finds "
            f"only {percent(float(counted.pod(worst)), 3)} of flaws of {quantity(worst, unit)}"
        )
    missed, claimed = pod_quantile(runs - hits, runs, 0.001), fitted.lower(sizes, aim.confidence)
    excess = (missed - np.maximum(2 * (1 - claimed), _NOTABLE_MISSES)) * (sizes >= beyond[0])
    if excess[at := excess.argmax()] > 0:
        return (
            f"The model contradicts the fitted bound on POD: it misses "
            f"{percent(1 - hits[at] / runs[at], 2)} of flaws of {quantity(sizes[at], unit)}, where "
            f"the fit allows {percent(max(1 - claimed[at], 1e-4), 2)} at most"
        )
    far_above = bound and proved and bound > _NOTABLY_LARGER * proved
    if far_above and fitted.draws(proved or 0).max() < aim.probability:
        return (
            f"The model shows the fitted {aim.name}, {quantity(bound, unit)}, to be far too large"
        )
    return None


def unconfirmed(curve: PodCurve, aim: Aim, *, runnable: bool) -> tuple[Caveat, ...]:
    if (bound := curve.size_at(aim.probability, aim.confidence)) is None:
        return ()
    pod = float(curve.pod(bound))
    needed = runs_to_confirm(pod, aim) if runnable else aim.runs_to_pass(pod)
    text = (
        f"{aim.name} is unconfirmed: it rests on a fitted shape, and no fresh runs have tested it. "
        f"Confirming it as it stands would take {f'about {needed:,}' if needed else 'over 10,000'} "
        f"runs; fewer, down to {aim.fewest}, can confirm a somewhat larger size."
    )
    if not runnable:
        return (Caveat(f"{text} Draw them from the laws, and count their hits (--demonstrate)."),)
    budget = min(needed or 10_000, 10 * aim.fewest)
    remedy = {"confirm": budget}
    return (Caveat(f"{text} Set `confirm` under [pod].", "caution", "Confirm the bound", remedy),)


def after_confirmation(
    fitted: PodCurve, test: Confirmation, aim: Aim
) -> tuple[PodCurve, Confirmation]:
    """The curve whose bound the fresh runs bear out. If they bear out none, it has none."""
    assert fitted.size_range is not None
    largest, unit = fitted.size_range[1], fitted.unit
    if test.passed and test.size == fitted.size_at(aim.probability, aim.confidence):
        return fitted, test
    size, hits, runs = test.steps[0]
    began = f"{hits:,} of {runs:,} fresh runs were hits from {quantity(size, unit)} on"
    needed = runs_to_confirm(test.hits / max(test.runs, 1), aim)
    more = needed and max(needed * (1 + test.falls), 2 * test.spent)
    advice = f"About {more:,} runs could settle it." if more else "More runs are unlikely to help."
    remedy = ("Confirm on more runs", {"confirm": more}) if more else ("", {})
    if test.passed:
        curve = _bounded(fitted, test, test.size, aim)
        test = replace(test, size=curve.size_at(aim.probability, aim.confidence) or test.size)
        text = f"{aim.name} is set to {quantity(test.size, unit)}, where fresh runs confirm it."
        said = Caveat(
            f"{text} Only {began}, which is too few to prove it." if test.raised else text
        )
    elif test.size < largest and test.hits >= aim.probability * test.runs >= 1:
        curve = _bounded(fitted, test, min(_guess(fitted, test, aim), largest), aim)
        text = f"{aim.name} failed its test and was raised, but no runs were left to confirm it."
        said = Caveat(f"{text} Only {began}. {advice}", "unsafe", *remedy)
    else:
        curve = _bounded(fitted, test, None, aim)
        text = (
            f"There is no {aim.name}: fresh runs do not confirm the fitted curve. Only "
            f"{test.hits:,} of {test.runs:,} were hits at {quantity(test.size, unit)}. {advice}"
        )
        said = Caveat(text, "unsafe", *remedy)
    outdated = size_warnings(fitted)
    kept = [text for text in fitted.warnings if text not in outdated]
    return curve.with_warnings(said, *kept), test


def _guess(fitted: PodCurve, test: Confirmation, aim: Aim) -> float:
    """The size at which the test should have passed, on a curve as steep as the fitted one."""
    a50, a90 = fitted.a50, fitted.a90
    spread = np.log(a90 / a50) / 1.28 if a50 and a90 and a90 > a50 else 0.2
    hits = np.array([test.hits, min(test.runs - aim.allowed(test.runs), test.runs)])
    now, needed = ndtri((hits + 0.5) / (test.runs + 1))
    return float(test.size * np.exp(spread * max(needed - now, 0.2)))


def _bounded(fitted: PodCurve, test: Confirmation, bound: float | None, aim: Aim) -> SampledCurve:
    """The fitted curve, held under what the fresh runs show up to `bound`."""
    assert fitted.size_range is not None
    sizes, hits, runs = np.array(test.steps).T
    grid = np.union1d(refined_grid(fitted.pod, fitted.size_range)[0], [*sizes, bound or sizes[0]])
    failed = ~aim.proved(hits, runs) | (bound is None)
    shown = pod_quantile(hits, runs, LEVELS[:, None])
    replicates, estimate = np.sort(fitted.draws(grid, len(LEVELS)), axis=0), fitted.pod(grid)
    below = grid < (bound or np.inf)
    if failed.any():
        caps = np.array([np.interp(grid[below], sizes[failed], row[failed]) for row in shown])
        replicates[:, below] = np.minimum(replicates[:, below], caps)
    # The estimate gives way only to counts that clearly contradict it.
    if (pod_quantile(runs - hits, runs, 0.05) > 1 - fitted.pod(sizes)).any():
        counted = np.interp(grid, [*sizes, 2 * grid[-1]], [*hits / runs, 1])
        estimate = np.minimum(estimate, counted)
        replicates = np.minimum(replicates, np.minimum(counted + shown[:, -1:] - shown[200, -1], 1))
    least = aim.probability + 1e-9
    proved = 1 - aim.confidence - 1 / len(LEVELS) <= LEVELS
    replicates[np.ix_(proved, ~below)] = np.maximum(replicates[np.ix_(proved, ~below)], least)
    estimate[~below] = np.maximum(estimate[~below], least)
    steps, replicates = stepped(grid, replicates.clip(0), np.flatnonzero(np.diff(below)))
    method = fitted.details.get("method", f"The curve is fitted by the {fitted.estimator} method.")
    return SampledCurve(
        estimator=fitted.estimator,
        bound="confirmation",
        unit=fitted.unit,
        grid=steps,
        estimate=np.interp(steps, grid, estimate),
        replicates=replicates,
        checks=fitted.checks,
        details={
            **{key: fitted.details[key] for key in _STILL_TRUE if key in fitted.details},
            "method": f"{method} Its bound is held under what {test.runs:,} fresh runs show.",
        },
    )
