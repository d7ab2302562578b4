"""Whether the line and its normal scatter describe the pairs."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from ndtstats.arguments import Floats, Ints
from ndtstats.pod.sizing.line import Line
from ndtstats.results import Caveat, Check
from ndtstats.units import describe_p, quantity

_LEVEL = 0.01
_ENOUGH_PAIRS = 20
_SLOPES = (0.2, 5.0)


def _p_of_rise(x: Floats, y: Floats, freedom: int) -> float:
    """One-sided, from the correlation."""
    if freedom < 1 or not (np.ptp(x) > 1e-12 and np.ptp(y) > 1e-12):
        return 0.5
    r = np.clip(np.corrcoef(x, y)[0, 1], -1 + 1e-15, 1 - 1e-15)
    return float(special.stdtr(freedom, -r * np.sqrt(freedom / (1 - r * r))))


def p_of_growth(line: Line) -> float:
    """Glejser's test of the residuals' sizes, which heavy tails do not mislead."""
    return 1.0 if line.exact else _p_of_rise(line.true, np.abs(line.scores), len(line.true) - 3)


def check_line(line: Line, rows: Ints, unit: str | None) -> tuple[Check, ...]:
    if line.exact:
        return (_check_slope(line), _check_count(len(rows)))
    tests = _check_slope(line), _check_straight(line), _check_tail(line, rows, unit)
    return (*tests, _check_count(len(rows)))


def _check_slope(line: Line) -> Check:
    name, slope = "measured follows true", line.law.slope
    p_value = _p_of_rise(line.true, line.measured, len(line.true) - 2)
    if p_value > 0.05:
        verdict = (
            f"The measured sizes do not clearly rise with the true ones ({describe_p(p_value)})."
        )
        return Check(
            name, False, verdict, "Check the columns, or add a wider range of sizes.", p_value
        )
    if not _SLOPES[0] < slope < _SLOPES[1]:
        verdict = f"The measured size rises by {quantity(slope)} for each 1 of true size."
        return Check(name, False, verdict, "Check that both are in one unit.", p_value)
    return Check(name, True, "The measured sizes rise with the true ones.", p_value=p_value)


def _check_straight(line: Line) -> Check:
    name, root = "straight line", np.sqrt(line.weight)
    place = (line.true - line.centre) / np.ptp(line.true)
    bend = place**2 - np.polyval(np.polyfit(place, place**2, 1, w=root), place)
    residuals = (line.measured - line.law.mean(line.true)) / np.sqrt(line.variance)
    rise = _p_of_rise(root * bend, root * residuals, len(place) - 3)
    if (p_value := 2 * min(rise, 1 - rise)) >= _LEVEL:
        return Check(name, True, "A line describes measured against true size.", p_value=p_value)
    verdict = f"Measured against true size is a curve, not a line ({describe_p(p_value)})."
    step = "The sizing error is then wrong at the ends. Assess small and large flaws apart."
    return Check(name, False, verdict, step, p_value)


def _check_tail(line: Line, rows: Ints, unit: str | None) -> Check:
    """The most undersized flaw against the others, with Bonferroni's correction."""
    name, count, scores = "no gross undersizing", len(rows), line.scores
    if count < 5:
        return Check(name, None, "There are too few pairs to tell.")
    score = scores[worst := scores.argmin()]
    apart = score * np.sqrt((count - 3) / max(count - 2 - score**2, 1e-9))
    if (p_value := min(count * float(special.stdtr(count - 3, apart)), 1.0)) >= _LEVEL:
        return Check(
            name, True, "No flaw is undersized more than normal scatter allows.", "", p_value
        )
    verdict = (
        f"Row {rows[worst]} is undersized far more than normal scatter allows: "
        f"{quantity(line.true[worst], unit)} was measured as "
        f"{quantity(line.measured[worst], unit)}."
    )
    step = "Check the row. If it is right, such errors can recur, and the sizing error omits them."
    return Check(name, False, verdict, step, p_value)


def _check_count(count: int) -> Check:
    if count >= _ENOUGH_PAIRS:
        return Check("enough pairs", True, f"There are {count:,} pairs.")
    verdict = f"With only {count} pairs the sizing error is itself uncertain, and may be too small."
    return Check("enough pairs", False, verdict, f"Size {_ENOUGH_PAIRS} flaws or more.")


def about_pairs(true: Floats, measured: Floats) -> Iterator[str]:
    if zeros := np.count_nonzero((true == 0) != (measured == 0)):
        yield (
            f"A size is 0 in {zeros:,} of the pairs, which count as sizing errors. If they are "
            "misses or false calls, they belong to the POD study: empty those cells."
        )
    _, repeats = np.unique(true, return_counts=True)
    if repeats.min() > 1 and np.mean(repeats == np.median(repeats)) >= 0.8:
        yield Caveat(
            f"Only {len(repeats):,} true sizes occur, each several times. If these are repeats on "
            "the same flaws, they are not independent and the bounds are too narrow: keep one "
            "measurement of each flaw.",
            "unsafe",
        )
