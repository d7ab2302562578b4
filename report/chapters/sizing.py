"""The findings of [sizing]."""

from functools import partial
from typing import TYPE_CHECKING

from ndtstats.pod import SizingAccuracy
from ndtstats.report.findings import Block, Facts, Findings, Plot, Table, Verdict
from ndtstats.report.plots import sizing as figures
from ndtstats.units import assured, percent, quantity

if TYPE_CHECKING:
    from ndtstats.workflow.sections.sizing import Sizing

_METHOD = (
    "An error is the measured size less the true one. The share within the tolerance has exact "
    "binomial bounds, for independent flaws. The undersizing allowance covers 95 % of flaws like "
    "these: it is the larger of the limit for normal errors and that from the errors as counted. "
    "The allowance at a measured size comes from the line and its scatter."
)


def findings(run: "Sizing") -> Findings:
    found, unit = run.accuracy, run.accuracy.unit
    in_unit = f" ({unit})" if unit else ""
    measured, allowance, beyond = found.allowances.values()
    allowances = {
        f"Measured{in_unit}": measured,
        f"Allowance{in_unit}": allowance,
        "Reaches past the trial's largest flaw": ["yes" if each else "no" for each in beyond],
    }
    unity = "The unity plot: each flaw's measured size against its true size."
    read: list[Block] = []
    if found.pairs.reading:
        read.append(Facts("How the table was read", found.pairs.reading.facts))
    return Findings(
        key="sizing",
        title="Sizing accuracy",
        answer=_answer(found),
        verdict=_verdict(found),
        headline=_headline(found),
        listing=[*found.facts()[-3:], ("columns", _columns(found))],
        curves=[
            Plot("sizing-unity", unity, partial(figures.draw_unity, found), 4.4),
            Facts(found.title(), found.facts()),
            Plot("sizing-errors", "The errors, by size.", partial(figures.draw_errors, found), 3.0),
            Table("sizing-allowance", "What to add to one flaw's measured size", allowances),
        ],
        checks=found.checks,
        data=[*read, Table("sizing-pairs", "The flaws", found.table, in_report=False)],
        method=[_METHOD, Facts("The sizing error that later analyses take", _error(found))],
    )


def _columns(found: SizingAccuracy) -> str:
    return ", ".join(f"{role} = {header}" for role, header in found.pairs.headers.items())


def _answer(found: SizingAccuracy) -> str:
    unit, (bias, lower, upper) = found.unit, found.bias_interval
    side = "small" if bias < 0 else "large"
    average = f"Flaws are measured {quantity(abs(bias), unit)} too {side} on average"
    allowance = (
        f"To cover undersizing for 95 % of them, add {quantity(found.allowance, unit)} to a "
        f"measured size{', and more for large flaws' if found.size_matters else ''}."
    )
    return (
        f"{'The sizing shows no clear bias' if lower <= 0 <= upper else average}, and the RMSE is "
        f"{quantity(found.rmse, unit)}. "
        f"{allowance if found.allowance > 0 or found.size_matters else 'Under 5 % are undersized.'}"
    )


def _verdict(found: SizingAccuracy) -> Verdict | None:
    if (within := found.within) is None:
        return None
    unit = "% of the wall" if within.of_wall else found.unit
    tolerance = f"±{quantity(within.tolerance_used, unit)}"
    if within.tolerance_used > within.tolerance:
        tolerance += f" (±{quantity(within.tolerance)}, widened for the reference's error)"
    bound = f"at least {assured(within.lower)}"
    if within.met is False:
        bound = f"at most {percent(within.upper, 3)}"
    more = (
        f" At this share it would take {within.pairs_needed:,} flaws."
        if within.pairs_needed
        else ""
    )
    return Verdict(
        within.met,
        f"{within.count:,} of {len(found.pairs.true):,} flaws are sized within {tolerance}: "
        f"{bound} with {percent(found.confidence)} confidence, against {percent(within.certainty)} "
        f"required.{more}",
    )


def _headline(found: SizingAccuracy) -> list[tuple[str, str]]:
    sizes = {"Bias": found.bias, "RMSE": found.rmse, "Undersizing allowance": found.allowance}
    cards = [(label, quantity(value, found.unit)) for label, value in sizes.items()]
    if within := found.within:
        bound = f"Its {percent(found.confidence)} lower bound", assured(within.lower)
        return [("Within tolerance", assured(within.share)), bound, *cards]
    return cards


def _error(found: SizingAccuracy) -> list[tuple[str, str]]:
    law, unit = found.error, found.unit
    growth = f" + {quantity(law.sd_growth)} × true" if law.sd_growth else ""
    rows = [
        ("Mean measurement", f"{quantity(law.intercept, unit)} + {quantity(law.slope)} × true"),
        ("Its standard deviation", quantity(law.sd, unit) + growth),
    ]
    taken_out = [("Reference's error, taken out", f"sd {quantity(found.reference_sd, unit)}")]
    return rows + taken_out * bool(found.reference_sd)
