import pytest

from ndtstats import InputError
from ndtstats.units import conversion, probability


@pytest.mark.parametrize(
    ("unit", "wanted", "factor"),
    [
        ("in/year", "mm/years", 25.4),
        ("mpy", "mm/yr", 0.0254),
        ("mm per day", "mm/a", 365.25),
        ("µm/1000 h", "mm/h", 1e-6),
        ("mm/(10 years)", "mm/y", 0.1),
        ("%TW/yr", "% wall/months", 1 / 12),
        ("mm/outage", "mm/outages", 1),
        ("ksi√in", "MPa√m", 1.098843),
        ("N/mm^1.5", "MPa*sqrt(m)", 1000**-0.5),
        ("MPa m1/2", "MPa√m", 1),
        ("N/mm²", "MPa", 1),
    ],
)
def test_conversions(unit, wanted, factor):
    assert conversion(unit, wanted, "it") == pytest.approx(factor, rel=1e-6)


@pytest.mark.parametrize(
    "unit", ["mm", "mm²/year", "%/year", "mm/cycle", "mm/0 years", "furlongs/y"]
)
def test_a_unit_of_another_kind_is_refused(unit):
    with pytest.raises(InputError, match="must be in mm/years"):
        conversion(unit, "mm/years", "the rate")


@pytest.mark.parametrize(
    ("error", "text"), [(0, "0.00235"), (1e-6, "0.00235"), (2e-4, "0.0023"), (8e-4, "0.002")]
)
def test_a_probability_has_the_digits_that_its_error_supports(error, text):
    assert probability(0.002346, error) == text
