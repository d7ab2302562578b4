"""What a reader must know before relying on a failure risk."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ndtstats.flaws import SizingError
from ndtstats.pod import PodCurve
from ndtstats.reliability.risk.criteria import law_warnings
from ndtstats.reliability.risk.forecast import Forecast
from ndtstats.reliability.risk.population import Missed
from ndtstats.reliability.risk.question import Question
from ndtstats.reliability.risk.result import NOTABLY_OUTSIDE, RESOLUTION, FailureRisk
from ndtstats.results import Caveat
from ndtstats.units import percent, quantity

_LARGEST_ERROR = 0.05
_CREDIBLE_MISS = 1e-3
_SURPRISING = 0.01


def about(question: Question, risk: FailureRisk, forecasts: Sequence[Forecast]) -> Iterator[str]:
    """`forecasts` are those of the actual programme, and then of the compared ones."""
    for name, curve in question.curves.items():
        yield from curve.passed_on(name)
    if flaws := question.posterior:
        yield from flaws.passed_on()
    else:
        yield from law_warnings("the flaw's size", question.flaws)
    yield from SizingError.warnings_of(question.sizing_error, [question.repair_threshold or 0])
    yield from risk.prior_swing.warnings if risk.prior_swing else ()
    yield from question.notes
    yield from _about_schedule(question, risk, forecasts[0])
    yield from _about_accuracy(question, risk)
    named = [("", risk, None)] + [
        (n, risk.compared[n], e.pod) for n, e in question.compared.items()
    ]
    for (name, each, own), forecast in zip(named, forecasts, strict=False):
        curves = [own] if own else [zone.curve for zone in question.zones]
        yield from _about_detection(forecast, curves, f"With {name}: " * bool(name))
        if each.with_rare_misses and each.further_trials:
            both = each.probability[-1], each.with_rare_misses.probability[-1]
            rare = filter(None, (curve.with_rare_misses for curve in question.curves.values()))
            what = f"the probability of failure{f' with {name}' * bool(name)}"
            shown = each.text(), each.with_rare_misses.text()
            worst = max(rare, key=lambda curve: curve.trials_to_close(*both))
            yield from worst.gap_warnings(what, *both, shown)


def prior_swing(question: Question, forecast: Forecast) -> Any:
    """The change of the flaws' prior, if any, that moves the risk tenfold."""
    missed = forecast.programme.stocks[0]
    if not (question.posterior and isinstance(missed, Missed)):
        return None
    failing = forecast.tallies[0].by_cell.sum(axis=0, keepdims=True)
    under = missed.under_another_prior(failing, forecast.clear[0])
    left = sum(chance.probability[-1] for chance in forecast.chances[1:])
    return question.posterior.swing(lambda posterior: min(under(posterior) + left, 1))


def _about_accuracy(question: Question, risk: FailureRisk) -> Iterator[str]:
    risks = [risk, *risk.compared.values(), *filter(None, [risk.without_repeats])]
    if min(each.probability[-1] for each in risks) < RESOLUTION:
        yield f"Probabilities under {RESOLUTION:g} are not resolved. Quote that figure instead."
    worst = max(np.max(each.error / np.maximum(each.probability, RESOLUTION)) for each in risks)
    # An estimated curve's draws scatter far more than they add error, and the digits show it.
    drawn = any(curve.uncertain for curve in question.curves.values())
    if worst > _LARGEST_ERROR:
        yield Caveat(
            f"The numerical error of the risk reaches {percent(worst, 2)}. Raise "
            f"{'`curve_draws` or ' * (drawn and bool(question.posterior))}`samples`; if it stays, "
            "the tail of the flaw sizes is the cause, and needs a narrower law or prior.",
            "note" if drawn and worst < 4 * _LARGEST_ERROR else "caution",
        )
    if (flaws := question.posterior) and flaws.engine != "quadrature":
        yield (
            "The flaw posterior comes from a sampler, whose draws can miss the rare size laws "
            "behind a small risk. The error shown leaves that out. Use the quadrature engine."
        )
    if flaws and flaws.mean("missed") is None:
        yield (
            "The number of missed flaws has no finite mean, so the expected failures may have "
            "none either. Give the count a proper prior."
        )


def _about_schedule(question: Question, risk: FailureRisk, forecast: Forecast) -> Iterator[str]:
    last, times = risk.times[-1], [look.time for look in question.repeats]
    changes = question.criterion.changes_with_time
    if not changes and max([last, *times]) > 0:
        yield (
            "Nothing in the failure criterion changes with time, so the risk is all at the start "
            "and later inspections cannot lower it. Add growth."
        )
    elif changes and not last:
        yield Caveat(
            "Flaws change with time, but only time 0 was assessed. Give `times`.", "unsafe"
        )
    elif late := [time for time in times if time and time >= last]:
        yield (
            f"The inspection at {quantity(late[0], risk.time_unit)} is not before the last of "
            "`times`, so it has no effect. Add a later time."
        )
    looks = len((risk.plan or risk).inspections) + bool(question.posterior)
    if looks > 1 and risk.correlation == "independent":
        yield Caveat(
            "Repeat inspections are taken as independent, which is optimistic: a flaw missed once "
            'tends to be missed again. Compare with correlation = "full".',
            "unsafe",
            "Take them as correlated",
            {"correlation": "full"},
        )
    if risk.clean_inspections and forecast.clean < _SURPRISING:
        yield Caveat(
            f"By this model, finding the part sound had a chance of only {forecast.clean:.1g}. "
            "The flaws or their growth are overstated, or else the POD is: check which.",
            "unsafe",
        )
    others = [*map(question.filled, question.in_time), *question.compared.values()]
    named = any(look.pod and not look.zones for look in others) or (
        question.pod and question.target
    )
    if named and (hard := forecast.programme.stocks[0].survey.hard_to_reach):
        yield Caveat(
            f"No other curve is credited with more than the first inspection saw in zone "
            f"{', '.join(map(repr, hard))}, which is taken as hard to reach. If one does reach it, "
            "list the `zones` that it inspects.",
            "note",
        )


def _about_detection(forecast: Forecast, first: Sequence[PodCurve], label: str) -> Iterator[str]:
    """Does the answer lean on POD where no data, or no plausible data, can support it?"""
    stock, failing = forecast.programme.stocks[0], forecast.tallies[0].by_cell.sum(axis=0)
    total = sum(tally.by_cell.sum() for tally in forecast.tallies)
    counted = ", if that which the repeats remove is counted" * bool(forecast.programme.looks)
    for curve, share in forecast.outside_data(first).items():
        if share > NOTABLY_OUTSIDE:
            yield (
                f"{label}{percent(share, 3)} of the risk comes from flaws larger than the POD data "
                f"cover{counted}. {curve.outside_rule} Add POD data at those sizes."
            )
    if not isinstance(stock, Missed):
        return
    if not total:
        yield Caveat(
            f"{label}The risk is 0 only because POD is taken as exactly 1 for every flaw that "
            "could fail. Compare with a curve that has a ceiling.",
            "unsafe",
        )
        return
    rarely_missed = failing[stock.by_cell < _CREDIBLE_MISS * stock.all_flaws].sum() / total
    if rarely_missed > 0.5 and not all(curve.with_rare_misses for curve in first):
        yield Caveat(
            f"{label}Most of the risk comes from sizes where the curve puts POD above "
            f"{percent(1 - _CREDIBLE_MISS)}, which few trials can show. Compare with a curve that "
            "has a ceiling.",
            "unsafe",
        )
