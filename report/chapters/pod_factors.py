"""What further factors add to the POD chapter: their effects, and the maps."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from ndtstats.pod import PodAnalysis, size_name
from ndtstats.report.findings import Block, Plot, Table
from ndtstats.report.plots.pod_map import draw_mapped
from ndtstats.units import describe_p, quantity


def factor_part(found: PodAnalysis) -> dict[str, list[Any]]:
    fit = found.curve.details if found.curve else {}
    if not fit.get("effects"):
        return {}
    effects, tests = fit["effects"], {each["name"]: each for each in fit["factors"]}
    logged = fit["size_scale"] == "log"
    key, change = (
        ("size_ratio", "a50 is multiplied by") if logged else ("size_shift", "a50 moves by")
    )
    steps = [_step(each, tests[each["factor"]]) for each in effects]
    columns = {
        "factor": [each["factor"] for each in effects],
        "change": steps,
        change: [each[key] for each in effects],
        "coefficient": [each["estimate"] for each in effects],
        "standard error": [each["error"] for each in effects],
        "p-value": [each["p_value"] for each in effects],
        "p-value of the factor": [tests[each["factor"]]["p_value"] for each in effects],
    }
    blocks: list[Block] = [
        Table(
            "pod-factors",
            "The effect of each factor (a p-value under 0.05 is significant)",
            columns,
        )
    ]
    for number, name in enumerate(found.mapped_factors, 1):
        blocks += [
            Plot(
                f"pod-map-{number}",
                f"POD against size and {name}. The dashed contour is the confidence bound.",
                partial(draw_mapped, found, name),
            ),
            Table(f"pod-map-{number}", f"The sizes at each {name}", partial(_contour, found, name)),
        ]
    listing = [
        (
            f"{each['factor']}, {step}",
            f"{change} {quantity(each[key], None if logged else found.unit)} "
            f"({describe_p(each['p_value'])})",
        )
        for each, step in zip(effects, steps, strict=True)
    ]
    return {"curves": blocks, "listing": listing}


def _step(effect: Mapping[str, Any], factor: Mapping[str, Any]) -> str:
    if effect["level"] is None:
        return "one unit more"
    return f"{effect['level']} in place of {factor['reference']}"


def _contour(found: PodAnalysis, name: str) -> dict[str, Any]:
    mapped = found.map_across(name)
    bound = size_name(mapped.probability, mapped.confidence)
    return {name: mapped.values, size_name(mapped.probability): mapped.a90, bound: mapped.a90_95}
