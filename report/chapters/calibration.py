"""The findings of [calibration]. Its POD curve and its checks are reported by [pod]."""

from collections.abc import Mapping
from functools import partial

from ndtstats.cli.sections.pod.inspections import Inspections
from ndtstats.pod.sampled import SampledCurve
from ndtstats.report.findings import Findings, Plot, Table
from ndtstats.report.plots.calibration import draw_calibration
from ndtstats.units import quantity

_TERMS = ("offset", "gain", "extra_scatter")
_METHOD = (
    "Offset, gain and extra scatter have flat priors, as in a regression, and the calibration "
    "can add scatter but not remove any. The measured flaws are taken as a fair sample of the "
    "conditions that the parameters' laws describe. Repeats of a flaw count as one measurement."
)


def calibration_findings(curve: SampledCurve, measured: Inspections) -> Findings:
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
        result={
            **{key: details[key] for key in ("signal_scale", "flaws", *_TERMS)},
            "rows_left_out": measured.rows_left_out,
        },
        warnings=measured.warnings,
        data=[measured.facts, Table("calibration-flaws", "Measured flaws", columns, False)],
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
    return f"{estimate} (95 %: {lower} to {upper})" if lower != upper else estimate
