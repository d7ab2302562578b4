"""What further factors add to the POD chapter: their effects, and the maps."""

from collections.abc import Mapping
from typing import Any

from ndtstats.pod import PodAnalysis
from ndtstats.report.findings import Block, Table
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
