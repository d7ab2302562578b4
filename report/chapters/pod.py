"""The findings of a POD curve."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ndtstats.pod import Inspections, PodAnalysis, PodCurve
from ndtstats.report.chapters.pod_factors import factor_part
from ndtstats.report.chapters.pod_method import method_blocks
from ndtstats.report.chapters.pod_parts import Part, further_parts, heading
from ndtstats.report.findings import Attachment, Block, Facts, Findings, Plot, Table, Verdict
from ndtstats.report.plots import pod as figures
from ndtstats.units import percent

if TYPE_CHECKING:
    from ndtstats.workflow.sections.pod import PodOutcome


def findings(outcome: "PodOutcome") -> Findings:
    found = outcome.analysis
    parts = [_demonstration(found) if found.curve is None else _curve(found, found.curve)]
    parts += [{"data": _data_blocks(found, found.data)}] if found.data else []
    parts += [factor_part(found), *further_parts(found)]
    if type(found) is not PodAnalysis:
        from ndtstats.report.chapters.simulated_pod import simulated_parts

        parts += simulated_parts(found)
    lists: dict[str, Any] = {
        name: [item for part in parts for item in part.get(name, ())]
        for name in ("headline", "listing", "curves", "checks", "data", "method")
    }
    # The other bounds go last, or a reader would pick the lowest off the first page.
    beside = tuple(f", {bound}" for bound in ("robust", "calibrated", "handbook"))
    lists["headline"].sort(
        key=lambda card: (card[0].endswith(beside), card[0] in ("bound", "sizes", "flaws"))
    )
    return Findings(
        key="pod",
        title="Probability of detection",
        answer=found.answer,
        verdict=_verdict(found),
        **lists,
    )


def _verdict(found: PodAnalysis) -> Verdict | None:
    if found.requirement:
        return Verdict(found.requirement.met, found.requirement.reason)
    if test := found.demonstration:
        text = (
            f"POD is at least {percent(test.lower, 3)}, and {percent(test.probability)} is asked."
        )
        return Verdict(test.passed, text)
    return None


def _demonstration(found: PodAnalysis) -> Part:
    method = "The exact (Clopper-Pearson) lower bound on the share of flaws detected."
    if found.data and found.data.flaw is not None:
        method += " A flaw inspected more than once counts once, as a hit only if never missed."
    return {"headline": found.facts(), "method": [method]}


def _data_blocks(found: PodAnalysis, data: Inspections) -> list[Block]:
    blocks: list[Block] = []
    signals = data.kind == "signal"
    if data.reading:
        columns = {
            "row": data.rows,
            "flaw": data.flaw,
            "inspector": data.inspector,
            "group": data.group,
            **{f"factor {name}": values for name, values in data.covariates.items()},
            heading("size", data.size_unit): data.size,
            heading("signal", data.signal_unit) if signals else "hit": data.response,
            "trials": data.trials,
            "censored": data.censored if signals else None,
        }
        used = {name: values for name, values in columns.items() if values is not None}
        blocks += [
            Facts("How the table was read", data.reading),
            Table("pod-data", "The inspections as used", used, in_report=False),
        ]
    if signals and found.curve:
        caption = "Signal against flaw size. Triangles are censored signals, drawn at their limit."
        caption += " The lines are for the factors' stated or mean values." * bool(data.covariates)
        blocks.append(Plot("pod-signals", caption, partial(figures.draw_signals, found)))
    return blocks


def _curve_columns(curve: PodCurve, confidence: float) -> dict[str, Any]:
    sizes = figures.size_grid(curve, 101)
    columns = {heading("size", curve.unit): sizes, "POD": curve.pod(sizes)}
    if curve.uncertain:
        columns[f"{percent(confidence)} lower bound"] = curve.lower(sizes, confidence)
    return columns


def _level_columns(curve: PodCurve, probability: float, confidence: float) -> dict[str, Any]:
    levels = sorted({0.5, 0.8, 0.9, 0.95, 0.99, probability})
    columns = {"POD": levels, heading("size", curve.unit): list(map(curve.size_at, levels))}
    if curve.uncertain:
        largest = curve.size_range[1] if curve.size_range else np.inf
        bounds = [curve.size_at(level, confidence) for level in levels]
        columns[heading(f"{percent(confidence)} upper bound", curve.unit)] = [
            None if bound is None or bound > largest else bound for bound in bounds
        ]
    return columns


def _curve(found: PodAnalysis, curve: PodCurve) -> Part:
    columns = partial(_curve_columns, curve, found.confidence)
    by_level = partial(_level_columns, curve, found.probability, found.confidence)
    caption = "Probability of detection against flaw size"
    caption += f", with its one-sided {curve.bound} bound at each size" * curve.uncertain
    if curve.details.get("at"):
        caption += ". The curve is for the stated factors, but the points are of the whole table"
    why = found.why_bounds_differ
    checks: list[Block] = list(curve.checks)
    if found.has_regression:
        checks.append(
            Plot(
                "pod-residuals",
                "Residuals: the Q-Q plot should follow its line, and the scatter show no pattern. "
                "Hollow points are censored signals, placed at random in their fitted tail.",
                partial(figures.draw_residuals, found),
                height=3.3,
            )
        )
    fit = curve.details
    groups = f" in {fit['group_count']:,} groups" if "group_count" in fit else ""
    count = [("flaws", f"{fit['flaws']:,}{groups}")] if "flaws" in fit else []
    return {
        "headline": [*found.facts(), *count],
        "listing": [("the bounds", why)] if why else [],
        "curves": [
            Plot("pod-curve", f"{caption}.", partial(figures.draw_analysis, found)),
            *(
                [f"The answer uses the {curve.bound} bound, with others beside it. {why}"]
                if why
                else []
            ),
            Table("pod-sizes", "The size for each POD (blank where not within the data)", by_level),
            Table("pod-curve", "The curve", columns, in_report=False),
            Attachment("pod-curve.json", "The curve, for a later study", curve.to_json()),
        ],
        "checks": checks,
        "method": method_blocks(curve),
    }
