"""Units are compared or converted, and numbers are written for people to read."""

import math
import re
from collections import Counter

from ndtstats.errors import InputError

_SPELLINGS = {
    "mm": ("millimetre", "millimeter"),
    "cm": ("centimetre", "centimeter"),
    "m": ("metre", "meter"),
    "µm": ("um", "μm", "micron", "micrometre", "micrometer"),
    "in": ("inch", "inches", '"'),
    "mil": ("thou",),
    "h": ("hr", "hour"),
    "d": ("day",),
    "y": ("yr", "year"),
}
_SYMBOLS = {
    spelling: symbol
    for symbol, names in _SPELLINGS.items()
    for spelling in (symbol, *names, *(f"{name}s" for name in names))
} | {"mils": "mil"}

_INCH, _HOUR, _YEAR, _PSI = 0.0254, 3600.0, 365.25 * 86400, 6894.757293168
# In metres, seconds and pascals.
_MEASURES = {
    "length": {"nm": 1e-9, "µm": 1e-6, "mm": 1e-3, "cm": 1e-2, "m": 1.0, "km": 1e3}
    | {"mil": _INCH / 1000, "in": _INCH, "ft": 12 * _INCH},
    "time": {"s": 1.0, "second": 1.0, "min": 60.0, "minute": 60.0, "h": _HOUR, "d": 24 * _HOUR}
    | {"week": 168 * _HOUR, "month": _YEAR / 12, "y": _YEAR, "a": _YEAR, "annum": _YEAR},
    "stress": {"pa": 1.0, "kpa": 1e3, "mpa": 1e6, "gpa": 1e9, "bar": 1e5}
    | {"psi": _PSI, "ksi": 1000 * _PSI},
}
_WALL = r"%\s*(?:of )?(?:the )?(?:tw|wt|t|wall(?: thickness)?|through-?wall)\b|percent"
_REWRITTEN = {
    _WALL: "%",
    r"\bmpy\b": "mil/y",
    r"\bipy\b": "in/y",
    r"\bhz\b": "1/s",
    r"\bn\b": "pa m^2",
    r"\bmn\b": "mpa m^2",
    r"\bper\b": "/",
    r"(?:√|sqrt)\s*\(?([a-zµμ]+)\)?": r" \1^0.5",
    r"½|(?:\^|(?<=m))\(?1/2\)?": "^0.5",
    r"\^\(?(-?)3/2\)?": r"^\g<1>1.5",
    "²": "^2",
    "⁻¹": "^-1",
    r"\*\*": "^",
    r"[*·⋅()]": " ",
}
_TERM = re.compile(r"(/?)\s*([^\s/^\d-]+|\d+)(?:\^?(-?\d+(?:\.\d+)?))?")


def known_unit(text: str) -> str | None:
    """The usual symbol of a length or time unit, or None if `text` is not one."""
    return _SYMBOLS.get(text.strip().lower())


def agreed_unit(units: dict[str, str | None]) -> str | None:
    """The unit that all sources share. Keys name the sources; None or "" means not stated."""
    stated = {source: unit for source, unit in units.items() if unit}
    if len({known_unit(unit) or unit.strip().lower() for unit in stated.values()}) > 1:
        listing = ", but ".join(f"{source} is in {unit!r}" for source, unit in stated.items())
        raise InputError(f"Units disagree: {listing}. Convert the values to one unit.")
    return next(iter(stated.values()), None)


def _terms(unit: str) -> list[tuple[str, str, float, float]]:
    """Each factor's name, kind, size and power. An unknown unit is a kind of its own."""
    text = unit.lower()
    for pattern, plain in _REWRITTEN.items():
        text = re.sub(pattern, plain, text)
    terms, sign = [], 1
    for slash, name, power in _TERM.findall(text):
        sign = -1 if slash else sign
        symbol = known_unit(name) or (name.removesuffix("s") if len(name) > 3 else name)
        kind = next((kind for kind, sizes in _MEASURES.items() if symbol in sizes), None)
        size = float(name) if name.isdecimal() else _MEASURES[kind][symbol] if kind else 1.0
        kind = "" if name.isdecimal() else kind or symbol
        terms.append((name, kind, size or math.nan, float(power or 1) * sign))
    return terms


def units_within(unit: str | None) -> dict[str, str]:
    """The unit of each kind in a compound one: "in/year" has the "length" "in"."""
    return {kind: name for name, kind, _, _ in _terms(unit or "") if kind}


def conversion(unit: str, wanted: str, what: str) -> float:
    """What turns values in `unit` into `wanted`. Either may be compound, as "in/year" is."""
    powers: Counter[str] = Counter()
    factor = 1.0
    for sign, text in ((1, unit), (-1, wanted)):
        for _, kind, size, power in _terms(text):
            powers[kind] += round(2 * sign * power) * bool(kind)
            factor *= size ** (sign * min(max(power, -9), 9))
    if any(powers.values()) or math.isnan(factor):
        raise InputError(
            f"{what} is in {unit!r}, but must be in {wanted or 'no unit'}, and cannot be "
            "converted. Correct the unit, or convert the values."
        )
    return float(f"{factor:.14g}")


def whole_wall(unit: str | None) -> float:
    """The largest depth that a size unit allows: 100 for a percentage of the wall."""
    return 100.0 if list(units_within(unit)) == ["%"] else math.inf


def check_depth(name: str, depth: float, wall: float, unit: str | None) -> None:
    if depth > wall:
        raise InputError(
            f"{name} is {quantity(depth, unit)}, but must be no deeper than the wall "
            f"({quantity(wall, unit)}). Correct one of them."
        )


def quantity(value: float | None, unit: str | None = None, digits: int | None = None) -> str:
    """A number with its unit, for people to read.

    By default it has three digits, or all its whole ones. A number so short that it was surely
    typed stays as it is, and a probability is not rounded up to 1.
    """
    if value is None:
        return "none"
    if digits is None:
        typed = float(f"{value:.5g}") == value
        digits = 5 if typed or 0.9995 <= value < 1 else 4 if 999.5 <= abs(value) < 1e4 else 3
    rounded = float(f"{value:.{digits}g}")
    text = f"{rounded:,.0f}" if 10**digits <= abs(rounded) < 1e9 else f"{rounded:.{digits}g}"
    return f"{text} {unit}" if unit else text


def probability(value: float, error: float = 0.0) -> str:
    """With the digits that its standard error supports, and no more than three."""
    if not (value > 0 and 0 < error < math.inf):
        return f"{value:.3g}"
    digits = 1 + math.floor(math.log10(value)) - math.floor(math.log10(2 * error))
    return f"{float(f'{value:.{min(max(digits, 1), 3)}g}'):g}"


def percent(share: float, digits: int = 6) -> str:
    return f"{float(f'{100 * share:.{digits}g}'):g} %"


def assured(share: float) -> str:
    """A chance that ought to be high, rounded down where its shortfall has two digits."""
    step = 10.0 ** (math.floor(math.log10(max(1 - share, 1e-4))) - 1)
    return percent(math.floor(share / step + 1e-6) * step) if share >= 0.1 else percent(share, 2)


def signed_percent(share: float) -> str:
    return f"{round(100 * share, 1) + 0.0:+.1f} %"


def describe_p(p_value: float) -> str:
    return "p < 1e-06" if p_value < 1e-6 else f"p = {p_value:.2g}"
