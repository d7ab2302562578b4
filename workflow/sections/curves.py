"""Builds a known or saved curve, or a table's inspections, from a section's keys."""

from inspect import signature

from ndtstats.errors import InputError
from ndtstats.pod import (
    Inspections,
    PodCurve,
    fit_points,
    known_curve,
    read_inspections,
    tabulated_curve,
)
from ndtstats.workflow.context import Context
from ndtstats.workflow.schema.base import TableSource
from ndtstats.workflow.schema.pod import FORMULA_KEYS, CurveSettings


def build_curve(settings: CurveSettings, context: Context) -> PodCurve:
    if settings.saved:
        return context.read_curve(settings.saved).in_unit(context.unit, settings.saved)
    if settings.curve is None:
        raise InputError(
            'A POD curve is missing. Give `curve = "normal"` with its keys, or `saved`.'
        )
    if settings.points:
        sizes = [point.size for point in settings.points]
        values = [point.pod for point in settings.points]
        if settings.curve == "tabulated":
            return tabulated_curve(sizes, values, unit=context.unit)
        return fit_points(sizes, values, form=settings.curve, unit=context.unit)
    parameters = settings.model_dump(include=set(FORMULA_KEYS), exclude_none=True)
    return known_curve(settings.curve, unit=context.unit, **parameters)


def inspections_in(settings: TableSource, context: Context) -> Inspections:
    """Read the table, and make its size unit the study's."""
    keys = set(signature(read_inspections).parameters) - {"table"}
    given = settings.model_dump(include=keys, exclude_defaults=True)
    data = read_inspections(context.read_table(settings), **given, unit=context.unit)
    context.unit = data.size_unit
    return data
