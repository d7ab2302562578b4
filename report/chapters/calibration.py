"""The findings of [calibration]. Its POD curve and its checks are reported by [pod]."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

from ndtstats.report.findings import Facts, Findings, Plot, Table
from ndtstats.report.plots.calibration import draw_calibration
from ndtstats.units import quantity

if TYPE_CHECKING:
    from ndtstats.workflow.sections.calibration import CalibrationOutcome

_TERMS = ("offset", "gain", "extra_scatter")
_METHOD = (
    "Offset, gain and extra scatter have flat priors, as in a regression, and the calibration "
    "can add scatter but not remove any. The measured flaws are taken as a fair sample of the "
    "conditions that the parameters' laws describe. Repeats of a flaw count as one measurement. "
    "Intervals are at 95 %."
)


def findings(outcome: "CalibrationOutcome") -> Findings:
    curve, measured = outcome.curve, outcome.measured
    details = curve.details
    offset, gain, scatter = (quantity(details[term]["estimate"], digits=3) for term in _TERMS)
    of = "ln {}".format if details["signal_scale"] == "log" else str
    columns = {
        "row": measured.rows,
        "size": measured.size,
        "signal": measured.response,
        "censored": measured.censored,
    }
    return Findings(
        key="calibration",
        title="Calibration on measured flaws",
        answer=(
            f"From {details['flaws']} measured flaws, {of('measured')} = {offset} + {gain} × "
            f"{of('simulated')}, with an extra scatter of {scatter}."
        ),
        headline=[(term.replace("_", " "), _with_interval(details[term])) for term in _TERMS],
        data=[
            Facts("How the table was read", measured.reading),
            Table("calibration-flaws", "Measured flaws", columns, in_report=False),
        ],
        curves=[
            Plot(
                "calibration",
                "The measured flaws, and the simulation before and after its calibration. The "
                "band spans two standard deviations each way.",
                partial(draw_calibration, curve, measured),
            )
        ],
        method=[_METHOD],
    )


def _with_interval(term: Mapping[str, float]) -> str:
    estimate, lower, upper = (quantity(value, digits=3) for value in term.values())
    return f"{estimate} ({lower} to {upper})" if lower != upper else estimate
