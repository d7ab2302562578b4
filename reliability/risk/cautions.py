"""What a reader must know before relying on a failure risk."""

from collections.abc import Iterator, Sequence

import numpy as np

from ndtstats.flaws import FlawPosterior
from ndtstats.pod import PodCurve
from ndtstats.reliability.risk.criteria import Criterion
from ndtstats.reliability.risk.programme import Programme
from ndtstats.reliability.risk.result import FailureRisk
from ndtstats.units import percent, quantity

# OpenTURNS's laws end where 1e-14 is left, so nothing near that can be trusted.
RESOLUTION = 1e-12
_LARGEST_ERROR = 0.05
_OUTSIDE_SHARE = 0.1
_CREDIBLE_MISS = 1e-3


def about_accuracy(risks: Sequence[FailureRisk], flaws: FlawPosterior) -> Iterator[str]:
    if min(risk.probability[-1] for risk in risks) < RESOLUTION:
        yield f"Probabilities under {RESOLUTION:g} are not resolved. Quote that figure instead."
    worst = max(np.max(risk.error / np.maximum(risk.probability, RESOLUTION)) for risk in risks)
    if worst > _LARGEST_ERROR:
        yield (
            f"The numerical error of the risk reaches {percent(worst, 3)}. Raise `samples`; if it "
            "stays, the flaw posterior's tail is the cause, and needs a narrower prior."
        )
    if flaws.engine != "quadrature":
        yield (
            "The flaw posterior comes from a sampler, whose draws can miss the rare size laws "
            "behind a small risk. The error shown leaves that out. Use the quadrature engine."
        )
    if flaws.mean("missed") is None:
        yield (
            "The number of missed flaws has no finite mean, so the expected failures may have "
            "none either. Give the count a proper prior."
        )


def about_schedule(
    criterion: Criterion, risk: FailureRisk, repeat_times: Sequence[float]
) -> Iterator[str]:
    last = risk.times[-1]
    if not criterion.changes_with_time and max([last, *repeat_times]) > 0:
        yield (
            "Nothing in the failure criterion changes with time, so the risk is all at the start "
            "and later inspections cannot lower it. Add growth."
        )
    elif criterion.changes_with_time and not last:
        yield "Flaws change with time, but only time 0 was assessed. Give `times`."
    elif late := [time for time in repeat_times if time and time >= last]:
        yield (
            f"The inspection at {quantity(late[0], risk.time_unit)} is not before the last of "
            "`times`, so it has no effect. Add a later time."
        )
    if risk.inspections and risk.correlation == "independent":
        yield (
            "Repeat inspections are taken as independent, which is optimistic: a flaw missed once "
            'tends to be missed again. Compare with correlation = "full".'
        )


def about_detection(
    risk: FailureRisk, programme: Programme, curves: Sequence[PodCurve], label: str = ""
) -> Iterator[str]:
    """Does the answer lean on POD where no data, or no plausible data, can support it?"""
    total = risk.failures_by_size.sum()
    if not total:
        yield (
            f"{label}The risk is 0 only because POD is taken as exactly 1 for every flaw that "
            "could fail. Compare with a curve that has a ceiling."
        )
        return
    shares = risk.failures_by_size / total
    for curve in curves:
        outside = shares[risk.sizes > (curve.size_range or (0, np.inf))[1]].sum()
        if outside > _OUTSIDE_SHARE:
            yield (
                f"{label}{percent(outside, 3)} of the risk comes from flaws larger than the POD "
                f"data cover. {curve.outside_rule} Add POD data at those sizes."
            )
    every_flaw = programme.population.flaws.sum(axis=(0, 1))
    if shares[programme.missed < _CREDIBLE_MISS * every_flaw].sum() > 0.5:
        yield (
            f"{label}Most of the risk comes from sizes where the curve puts POD above "
            f"{percent(1 - _CREDIBLE_MISS)}, which few trials can show. Compare with a curve that "
            "has a ceiling."
        )
