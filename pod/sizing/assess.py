"""From pairs of true and measured sizes to the judged accuracy."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ndtstats.arguments import Floats, check_number, check_positive, check_probability
from ndtstats.checked import checked
from ndtstats.errors import InputError
from ndtstats.pod.sizing.accuracy import COVERED, SizingAccuracy
from ndtstats.pod.sizing.checks import about_pairs, check_line, p_of_growth
from ndtstats.pod.sizing.line import Line
from ndtstats.pod.sizing.pairs import Pairs, from_arrays, from_table
from ndtstats.pod.sizing.tolerance import Within, judge, limits_of
from ndtstats.results import Caveat, Interval, check_warnings
from ndtstats.tables import read_table
from ndtstats.tables.reader import TableLike
from ndtstats.units import quantity

_GROWTH_LEVEL = 0.05
# Where the reference would explain more of the variance than this, the rest is lost in its noise.
_MOST_EXPLAINED = 0.75


@checked
def assess_sizing(
    true: ArrayLike | None = None,
    measured: ArrayLike | None = None,
    *,
    table: TableLike | None = None,
    tolerance: float | None = None,
    certainty: float = 0.8,
    wall: ArrayLike | None = None,
    reference_sd: float = 0.0,
    confidence: float = 0.95,
    unit: str | None = None,
) -> SizingAccuracy:
    """How well an inspection sizes flaws: all that `ndtstats sizing` gives.

    Args:
        true, measured: The sizes; or with a `table`, their columns, unless the headers are obvious.
        table: A path, a DataFrame, a dict of columns or a `Table`.
        tolerance: The error allowed either way, in the unit of the sizes.
        certainty: The share of flaws that must be sized within it.
        wall: The wall's thickness: a number, one for each flaw, or a column's header. With it,
            `tolerance` is in % of the wall.
        reference_sd: The standard deviation of the error in the true sizes.
        confidence: Of the verdict, and of the interval of the bias.
        unit: Of the sizes.

    Returns:
        Bias, scatter, the undersizing allowance and the verdict.

    Example:
        >>> from ndtstats.pod import assess_sizing
        >>> true = list(range(1, 15))
        >>> within = assess_sizing(true, true, tolerance=0.5).within  # 0.05 ** (1 / 14)
        >>> round(within.lower, 3), within.met
        (0.807, True)
    """
    check_probability("certainty", certainty)
    if check_probability("confidence", confidence) < 0.5:
        raise InputError(f"confidence must be 0.5 or more; received {confidence:g}. 95 % is 0.95.")
    if check_number("reference_sd", reference_sd) < 0:
        raise InputError(f"reference_sd must be 0 or more; received {reference_sd:g}.")
    if tolerance is None and wall is not None:
        raise InputError("`wall` makes `tolerance` a percentage of the wall. Give that too.")
    if table is None:
        pairs = from_arrays(true, measured, wall, unit)
    else:
        pairs = from_table(read_table(table), true, measured, wall, unit)
    errors, plain = pairs.measured - pairs.true, Line.fit(pairs.true, pairs.measured)
    p_growth = p_of_growth(plain)
    line, credited = _error_line(plain, p_growth < _GROWTH_LEVEL, reference_sd)
    within = limits = None
    if tolerance is not None:
        goal = check_positive("tolerance", tolerance), certainty, confidence
        within, limits = _within(pairs, *goal, credited)
    bias, count = float(errors.mean()), len(errors)
    margin = special.stdtrit(count - 1, (1 + confidence) / 2) * errors.std(ddof=1) / count**0.5
    accuracy = SizingAccuracy(
        bias=bias,
        bias_interval=Interval(bias, bias - float(margin), bias + float(margin)),
        rmse=math.sqrt(np.mean(errors**2)),
        intercept=plain.law.intercept,
        slope=plain.law.slope,
        sd=plain.law.sd,
        scatter_grows=p_growth < _GROWTH_LEVEL,
        p_growth=p_growth,
        allowance=_allowance(-errors, credited),
        within=within,
        limits=limits,
        confidence=confidence,
        reference_sd=credited,
        pairs=pairs,
        checks=check_line(line, pairs.rows, pairs.unit),
        _line=line,
    )
    return replace(accuracy, warnings=tuple(_warnings(accuracy, reference_sd)))


def _error_line(plain: Line, grows: bool, reference_sd: float) -> tuple[Line, float]:
    """The line, and the reference's error if the pairs leave room for it."""
    true, measured = plain.true, plain.measured
    fit = Line.with_growing_scatter if grows else Line.fit
    room = min(np.var(measured - true, ddof=1), np.var(true, ddof=1) / 3)
    if 0 < reference_sd**2 < _MOST_EXPLAINED * room:
        line = fit(true, measured, reference_sd=reference_sd)
        own = np.mean(line.weight * line.law.scatter(true) ** 2)
        if own > (1 - _MOST_EXPLAINED) * line.variance:
            return line, reference_sd
    return fit(true, measured, reference_sd=0.0), 0.0


def _within(
    pairs: Pairs, tolerance: float, certainty: float, confidence: float, reference_sd: float
) -> tuple[Within, Floats]:
    scale = np.ones(len(pairs.true)) if pairs.wall is None else pairs.wall / 100
    limits = limits_of(tolerance * scale, reference_sd, certainty)
    used = float(np.mean(limits / scale)) if reference_sd else tolerance
    limits *= 1 + 1e-9  # an error of just the tolerance is within it, whatever the rounding
    inside = np.count_nonzero(np.abs(pairs.measured - pairs.true) <= limits)
    stated = tolerance, used, pairs.wall is not None
    return judge(int(inside), len(limits), certainty, confidence, stated), limits


def _allowance(shortfalls: Floats, reference_sd: float) -> float:
    """The larger of two limits for a new flaw: for normal errors, and for errors of any law."""
    count, mean, variance = len(shortfalls), shortfalls.mean(), shortfalls.var(ddof=1)
    normal = special.stdtrit(count - 1, COVERED) * math.sqrt(variance * (1 + 1 / count))
    counted = np.quantile(shortfalls, COVERED, method="weibull") - mean
    own = math.sqrt(1 - reference_sd**2 / variance) if reference_sd else 1.0
    return float(mean + own * max(normal, counted))


def _warnings(accuracy: SizingAccuracy, reference_sd: float) -> Iterator[str]:
    pairs, within, unit = accuracy.pairs, accuracy.within, accuracy.unit
    yield from pairs.reading.warnings if pairs.reading else ()
    yield from check_warnings(accuracy.checks)
    yield from about_pairs(pairs.true, pairs.measured)
    if reference_sd > accuracy.reference_sd:
        yield Caveat(
            "No credit is taken for the reference's error: an sd of "
            f"{quantity(reference_sd, unit)} would explain most of the scatter, or blur the range "
            "of sizes. Check `reference_sd`, or use a better reference."
        )
    if within and within.of_wall and within.tolerance < 1:
        yield f"With `wall`, the tolerance is {within.tolerance:g} % of the wall. Write 10 % as 10."
    if accuracy.size_matters:
        largest = accuracy.size_range[1]
        needed = largest - float(accuracy.band(largest).lower[0])
        yield (
            "Large flaws are undersized by more than the allowance of "
            f"{quantity(accuracy.allowance, unit)}: by up to {quantity(needed, unit)} at a true "
            f"size of {quantity(largest, unit)}. For one flaw, use the allowance at its measured "
            "size."
        )
