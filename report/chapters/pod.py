"""The findings of a POD curve."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.cli.sections.pod.inspections import Inspections
from ndtstats.cli.sections.pod.method import method_blocks
from ndtstats.pod import PodCurve
from ndtstats.pod.berens.checks import SAMPLE_SIZE
from ndtstats.pod.messages import contradiction, size_name, size_warnings
from ndtstats.pod.sampled import SampledCurve
from ndtstats.report.findings import Attachment, Block, Findings, Plot, Table
from ndtstats.report.plots import pod as figures
from ndtstats.units import percent, quantity
from ndtstats.workflow.schema.pod import PodSettings


def heading(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name


def sizes_of(curve: PodCurve | None) -> dict[str, float | None]:
    return {name: getattr(curve, name, None) for name in ("a50", "a90", "a90_95")}


def size_columns(rows: Sequence[Mapping[str, Any]], unit: str | None) -> dict[str, list[Any]]:
    names = {"a50": "a50", "a90": "a90", "a90_95": "a90/95"}
    return {heading(name, unit): [row[key] for row in rows] for key, name in names.items()}


def detections(data: Inspections, threshold: float | None) -> tuple[Floats, Floats]:
    """Hits and trials. A signal that is only known to be under some level is no hit."""
    if data.kind == "signal" and threshold is not None:
        hits = (data.response >= threshold) & (data.censored >= 0)
        return hits.astype(float), np.ones(len(hits))
    return data.response, np.ones(len(data.size)) if data.trials is None else data.trials


def data_counts(data: Inspections) -> dict[str, Any]:
    return {
        "kind": data.kind,
        "inspections": len(data.size) if data.trials is None else int(data.trials.sum()),
        "rows_left_out": data.rows_left_out,
        "cells_left_out": data.cells_left_out,
    }


def curve_findings(
    settings: PodSettings, curve: PodCurve, data: Inspections | None, idle: Sequence[str]
) -> Findings:
    probability, confidence = settings.probability, settings.confidence
    asked = {
        "size": curve.size_at(probability),
        "size_bound": curve.size_at(probability, confidence),
    }
    headline = curve.facts()
    if (probability, confidence) != (0.9, 0.95):
        rows = {size_name(probability): asked["size"]}
        if curve.uncertain:
            rows = {size_name(probability, confidence): asked["size_bound"], **rows}
        first = {name: quantity(size, curve.unit) for name, size in rows.items()}
        headline = list((first | dict(headline)).items())
    result: dict[str, Any] = {
        **sizes_of(curve),
        "bound": curve.bound,
        "estimator": curve.estimator,
        "unit": curve.unit,
        "size_range": curve.size_range,
        "requested": {"probability": probability, "confidence": confidence, **asked},
        "data": data_counts(data) if data else None,
        "fit": curve.details,
        "checks": curve.checks,
        "curve": curve.to_dict(),
    }
    if isinstance(curve, SampledCurve):
        result["intervals"] = curve.intervals(probability)
    return Findings(
        key="pod",
        title="Probability of detection",
        answer=_answer(curve, probability, confidence),
        headline=headline,
        result=result,
        warnings=_warnings(settings, curve, data, idle),
        data=_data_blocks(settings, curve, data) if data else [],
        curves=_curve_blocks(settings, curve, data),
        checks=_check_blocks(curve, data),
        method=method_blocks(curve),
    )


def _answer(curve: PodCurve, probability: float, confidence: float) -> str:
    size, bound = curve.size_at(probability), curve.size_at(probability, confidence)
    found = f"found at least {percent(probability)} of the time"
    if bound is not None:
        largest = curve.size_range[1] if curve.size_range else np.inf
        doubts = [c.name for c in curve.checks if c.passed is False and c.name != SAMPLE_SIZE]
        return (
            f"{size_name(probability, confidence)} is {quantity(bound, curve.unit)}: with "
            f"{percent(confidence)} confidence, flaws of that size are {found}."
            + " That size is beyond the largest flaw in the data." * (bound > largest)
            + f" The model fails its checks ({', '.join(doubts)}), so see the caveats."
            * bool(doubts)
        )
    if not curve.uncertain:
        if size is None:
            return f"The given curve has no size at which POD rises to {percent(probability)}."
        return f"On the given curve, flaws from {quantity(size, curve.unit)} are {found}."
    unproven = f"The data give no {size_name(probability, confidence)}."
    if contradiction(curve, probability, confidence):
        return f"{unproven} Large flaws were missed more often than the fitted curve allows."
    if size is None:
        return f"{unproven} The caveats say why."
    return f"{unproven} {size_name(probability)} is about {quantity(size, curve.unit)}, unproven."


def _warnings(
    settings: PodSettings, curve: PodCurve, data: Inspections | None, idle: Sequence[str]
) -> list[str]:
    warnings = [*curve.warnings, *(data.warnings if data else ())]
    asked = (settings.probability, settings.confidence)
    # An estimator has explained its own a90/95 already.
    if not curve.uncertain or asked != (0.9, 0.95):
        warnings += size_warnings(curve, *asked)
    if not curve.uncertain:
        warnings.append("The curve is taken as exact, so it has no a90/95 and adds no uncertainty.")
    if idle:
        warnings.append(f"These settings have no effect on this curve: {', '.join(idle)}.")
    return list(dict.fromkeys(warnings))


def _data_blocks(settings: PodSettings, curve: PodCurve, data: Inspections) -> list[Block]:
    blocks: list[Block] = []
    signals = data.kind == "signal"
    if settings.table:
        columns = {
            "row": data.rows,
            "flaw": data.flaw,
            "inspector": data.inspector,
            heading("size", data.size_unit): data.size,
            heading("signal", data.signal_unit) if signals else "hit": data.response,
            "trials": data.trials,
            "censored": data.censored if signals else None,
        }
        used = {name: values for name, values in columns.items() if values is not None}
        blocks += [data.facts, Table("pod-data", "The inspections as used", used, in_report=False)]
    if signals:
        blocks.append(
            Plot(
                "pod-signals",
                "Signal against flaw size. Triangles are censored signals, drawn at their limit.",
                lambda figure: figures.draw_signals(figure, curve, data, settings),
            )
        )
    return blocks


def _curve_blocks(settings: PodSettings, curve: PodCurve, data: Inspections | None) -> list[Block]:
    confidence = settings.confidence
    sizes = figures.size_grid(curve, 101)
    columns = {heading("size", curve.unit): sizes, "POD": curve.pod(sizes)}
    levels = sorted({0.5, 0.8, 0.9, 0.95, 0.99, settings.probability})
    by_level: dict[str, Any] = {
        "POD": levels,
        heading("size", curve.unit): [curve.size_at(level) for level in levels],
    }
    caption = "Probability of detection against flaw size"
    if curve.uncertain:
        columns[f"{percent(confidence)} lower bound"] = curve.lower(sizes, confidence)
        largest = curve.size_range[1] if curve.size_range else np.inf
        bounds = [curve.size_at(level, confidence) for level in levels]
        by_level[heading(f"{percent(confidence)} upper bound", curve.unit)] = [
            None if bound is None or bound > largest else bound for bound in bounds
        ]
        caption += f", with its one-sided {curve.bound} bound at each size"
    observed = None
    if data is not None:
        observed = figures.Observed(
            data.size, *detections(data, settings.threshold), data.size_name
        )
    return [
        Plot(
            "pod-curve",
            f"{caption}.",
            lambda figure: figures.draw_pod(
                figure, curve, settings.probability, confidence, observed
            ),
        ),
        Table("pod-sizes", "The size for each POD (blank where not within the data)", by_level),
        Table("pod-curve", "The curve", columns, in_report=False),
        Attachment("pod-curve.json", "The curve, for a later study", curve.to_json()),
    ]


def _check_blocks(curve: PodCurve, data: Inspections | None) -> list[Block]:
    blocks: list[Block] = list(curve.checks)
    if data is not None and data.kind == "signal" and curve.estimator == "berens":
        blocks.append(
            Plot(
                "pod-residuals",
                "Residuals: the Q-Q plot should follow its line, and the scatter show no pattern. "
                "Hollow points are censored signals, placed at random in their fitted tail.",
                lambda figure: figures.draw_residuals(figure, curve, data),
                height=3.3,
            )
        )
    return blocks
