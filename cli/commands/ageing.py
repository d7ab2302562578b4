"""ndtstats ageing"""

from pathlib import Path
from typing import Annotated

import typer

from ndtstats.cli.commands.shared import (
    AsJson,
    Decimal,
    Encoding,
    Out,
    Seed,
    Sheet,
    execute_flags,
    option,
)

_PLAN_KEYS = ("units", "shape", "scale", "onset", "random_scale", "power")
_FLAGS = {
    "table": "FILE",
    "detection.probability": "--detection",
    "plan.times": "--plan-time",
    **{f"plan.{key}": f"--plan-{key.replace('_', '-')}" for key in _PLAN_KEYS},
}


def ageing(
    file: Annotated[
        Path | None, typer.Argument(help="Counts at inspections, or censored lifetimes.")
    ] = None,
    time: Annotated[
        str | None, option("COL", "Time at inspection, since new. Columns: header or position.")
    ] = None,
    failed: Annotated[str | None, option("COL", "Units found failed.")] = None,
    units: Annotated[str | None, option("COL", "Units inspected.")] = None,
    lower: Annotated[str | None, option("COL", "Last time known sound; NA if none.")] = None,
    upper: Annotated[str | None, option("COL", "First time known failed; NA if none.")] = None,
    event: Annotated[str | None, option("COL", "With --time: left, right or exact.")] = None,
    count: Annotated[str | None, option("COL", "Units that a row of lifetimes holds.")] = None,
    maker: Annotated[str | None, option("COL", "Maker, or any group with its own rate.")] = None,
    equipment: Annotated[str | None, option("COL", "Names rows of the same units.")] = None,
    start: Annotated[str | None, option("COL", "Age at the start of the period.")] = None,
    time_unit: Annotated[str | None, option("NAME", "Unit of the times.")] = None,
    law: Annotated[str | None, option("NAME", "weibull (default) or lognormal.")] = None,
    maintenance: Annotated[
        str | None, option("NAME", "as-good-as-new (default) or as-bad-as-old.")
    ] = None,
    detection: Annotated[
        float | None, option("P", "Chance of finding a failure; 1 by default.")
    ] = None,
    missed: Annotated[
        str | None, option("NAME", "A missed failure is removed, found-later or never-found.")
    ] = None,
    confidence: Annotated[float | None, option("P", "Of intervals; 0.95 by default.")] = None,
    shape_of_concern: Annotated[
        float | None, option("X", "Weibull shape that a steady rate rules out; 2 by default.")
    ] = None,
    shape_range: Annotated[
        tuple[float, float] | None, option("LOW HIGH", "Bounds on the shape in Bayesian fits.")
    ] = None,
    link: Annotated[str | None, option("NAME", "Rate models: log (default) or identity.")] = None,
    family: Annotated[
        str | None, option("NAME", "poisson or binomial; by default, as the counts need.")
    ] = None,
    onset: Annotated[float | None, option("X", "Also fit wear-out from this age on.")] = None,
    compare: Annotated[
        bool, typer.Option("--compare", help="Add EM and the biased fill-in fits.")
    ] = False,
    plan_time: Annotated[
        list[float] | None, option("X", "Time of a planned inspection. Repeat.")
    ] = None,
    plan_units: Annotated[int | None, option("N", "Units at each planned inspection.")] = None,
    plan_shape: Annotated[float | None, option("X", "Weibull shape to reveal.")] = None,
    plan_scale: Annotated[float | None, option("X", "Its scale.")] = None,
    plan_onset: Annotated[float | None, option("X", "Age at which it starts.")] = None,
    plan_random_scale: Annotated[
        float | None, option("X", "Mean life from random failures on top of it.")
    ] = None,
    plan_power: Annotated[float | None, option("P", "Power wanted; 0.8 by default.")] = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    out: Out = None,
    seed: Seed = None,
    as_json: AsJson = False,
) -> None:
    """Whether components age, from failures that are only seen at inspections."""
    columns = {
        "time": time,
        "failed": failed,
        "units": units,
        "lower": lower,
        "upper": upper,
        "event": event,
        "count": count,
        "maker": maker,
        "equipment": equipment,
        "start": start,
        "sheet": sheet,
    }
    values = (plan_units, plan_shape, plan_scale, plan_onset, plan_random_scale, plan_power)
    plan = {"times": plan_time or None, **dict(zip(_PLAN_KEYS, values, strict=True))}
    section = {
        "table": file,
        **columns,
        "encoding": encoding,
        "decimal": decimal,
        "time_unit": time_unit,
        "law": law,
        "maintenance": maintenance,
        "detection": detection,
        "missed": missed,
        "confidence": confidence,
        "shape_of_concern": shape_of_concern,
        "shape_range": shape_range,
        "link": link,
        "family": family,
        "onset": onset,
        "compare": compare,
        "plan": plan if any(value is not None for value in plan.values()) else None,
    }
    execute_flags({"ageing": section}, out=out, seed=seed, as_json=as_json, flags=_FLAGS)
