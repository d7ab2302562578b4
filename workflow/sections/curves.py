"""Builds a known or saved curve from its keys."""

from dataclasses import replace

from ndtstats.errors import InputError
from ndtstats.pod import PodCurve, fit_points, known_curve, tabulated_curve
from ndtstats.workflow.context import Context
from ndtstats.workflow.schema.pod import FORMULA_KEYS, CurveSettings


def build_curve(settings: CurveSettings, context: Context) -> PodCurve:
    if settings.saved:
        curve = context.read_curve(settings.saved)
        if curve.unit is None and context.unit:
            caution = f"{settings.saved} states no size unit. It is taken to be {context.unit}."
            return replace(curve, unit=context.unit, warnings=(*curve.warnings, caution))
        return curve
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
