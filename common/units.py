"""Unit names are compared, never converted."""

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


def quantity(value: float | None, unit: str | None = None, digits: int = 4) -> str:
    """A number with its unit, for people to read."""
    if value is None:
        return "none"
    rounded = float(f"{value:.{digits}g}")
    text = f"{rounded:,.0f}" if 10**digits <= abs(rounded) < 1e9 else f"{rounded:.{digits}g}"
    return f"{text} {unit}" if unit else text


def percent(share: float, digits: int = 6) -> str:
    return f"{float(f'{100 * share:.{digits}g}'):g} %"


def signed_percent(share: float) -> str:
    return f"{round(100 * share, 1) + 0.0:+.1f} %"


def describe_p(p_value: float) -> str:
    return "p < 1e-06" if p_value < 1e-6 else f"p = {p_value:.2g}"
