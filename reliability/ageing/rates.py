"""Failure rates by period and maker: generalised linear models, and their deviance table."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ndtstats.arguments import Bools, Floats, Ints, check_choice
from ndtstats.checked import checked
from ndtstats.reliability.ageing.cells import RARE, Cells
from ndtstats.reliability.ageing.checks import expected_in_rows
from ndtstats.reliability.ageing.fit import check_confidence, stored_interval
from ndtstats.reliability.ageing.forms import AgeingData
from ndtstats.reliability.ageing.glm import RateGlm, RateModel
from ndtstats.reliability.ageing.laws import normal_quantile
from ndtstats.reliability.ageing.observation import Observation
from ndtstats.reliability.ageing.records import as_counts
from ndtstats.results import Interval, Result
from ndtstats.units import describe_p, percent

LINKS = ("log", "identity")
# Each effect is tested by the fall in deviance from one model to another.
_EFFECTS = {
    "period": ("constant", "period"),
    "maker": ("constant", "maker"),
    "period, given maker": ("maker", "period + maker"),
    "maker, given period": ("period", "period + maker"),
    "interaction": ("period + maker", "period × maker"),
}


@dataclass(frozen=True)
class CellRate:
    """Failures per unit and unit of time. `age` is the mean time at inspection."""

    maker: str
    period: str
    age: float
    units: int
    failed: int
    rate: Interval[float]


@dataclass(frozen=True)
class Effect:
    deviance: float
    df: int
    p_value: float


@checked
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RateModels(Result):
    """Failure rates by period and maker.

    Attributes:
        family, link: Of the models.
        rates: Of each maker in each period, with exact intervals.
        models: By their terms; None for one with no estimate.
        effects: The fall in deviance that each term gives, with its chi-square p-value.
        unit: Of the times.

    Example:
        >>> from ndtstats.reliability import fit_rates, inspection_counts
        >>> list(fit_rates(inspection_counts([1, 2], [5, 20], 1000)).models)
        ['constant', 'period']
    """

    family: str
    link: str
    rates: tuple[CellRate, ...]
    models: dict[str, RateModel | None]
    effects: dict[str, Effect]
    unit: str | None

    def _columns(self) -> dict[str, Any]:
        names = ("maker", "period", "units", "failed", "rate", "lower", "upper")
        rows = (
            (each.maker, each.period, each.units, each.failed, *each.rate) for each in self.rates
        )
        return dict(zip(names, map(list, zip(*rows, strict=True)), strict=True))

    def _document(self) -> dict[str, Any]:
        rates = [vars(cell) | {"rate": stored_interval(cell.rate)} for cell in self.rates]
        return {**super()._document(), "rates": rates}

    def title(self) -> str:
        return f"Failure rates ({self.family} model, {self.link} link)"

    def facts(self) -> list[tuple[str, str]]:
        return [
            (name, f"deviance {model.deviance:.2f} on {model.df} df" if model else "no estimate")
            for name, model in self.models.items()
        ] + [(f"effect of {name}", describe_p(test.p_value)) for name, test in self.effects.items()]


@checked
def fit_rates(
    data: AgeingData, *, link: str = "log", family: str | None = None, confidence: float = 0.95
) -> RateModels:
    """Failure rates by period and maker, and whether either matters.

    Args:
        data: Counts at inspections, or lifetimes that can be read as such.
        link: Effects multiply the rate ("log"), or add to it ("identity").
        family: "poisson" or "binomial"; by default, as the counts need.
        confidence: Of the intervals.

    Returns:
        The rates, and the models' deviance table.

    Example:
        >>> from ndtstats.reliability import fit_rates, inspection_counts
        >>> round(fit_rates(inspection_counts([1, 2], [5, 20], 1000)).rates[1].rate.value, 6)
        0.01
    """
    check_choice("link", link, LINKS)
    cells = Cells(as_counts(data))
    family = cells.family(family)
    chances = cells.counts.detection.span(normal_quantile(check_confidence(confidence)))
    exposures = np.array([_exposure(cells, chance, family) for chance in chances])
    models = _models(cells, exposures[0], family, link) if cells.failed.any() else {}
    return RateModels(
        family=family,
        link=link,
        rates=_rates(cells, exposures, family, (1 - confidence) / 2),
        models=models,
        effects=_effects(models),
        unit=data.unit,
        warnings=(*data.warnings, *_warnings(cells, models, family, link)),
    )


def _exposure(cells: Cells, chance: float, family: str) -> Floats:
    """For each filled cell, the time at risk that gives its findings at a constant rate.

    With perfect detection it is the length of the period.
    """
    counts, observation = cells.counts, Observation(cells.counts, chance)
    lengths = counts.time - counts.start
    hazard = 1e-12 * cells.baseline(1.0)
    if family == "binomial":
        hazard = np.maximum(cells.matched(cells.baseline(1.0), observation), hazard)
    filled = cells.units > 0
    found, rate, length = (
        cells.table(counts.units * values)[filled] / cells.units[filled]
        for values in (observation.found(hazard), hazard / lengths, lengths)
    )
    at_risk = np.maximum(-np.log1p(-np.minimum(found, 1 - 1e-9)) / rate, 1e-12 * length)
    return np.where(found < 1 - 1e-9, at_risk, length)


def _rates(cells: Cells, exposures: Floats, family: str, tail: float) -> tuple[CellRate, ...]:
    """Exact intervals (Garwood's, or Clopper and Pearson's), widened for uncertain detection."""
    from scipy.special import betaincinv, gammaincinv

    filled = cells.units > 0
    failed, units = cells.failed[filled], cells.units[filled]
    if family == "poisson":
        lower = gammaincinv(np.maximum(failed, 1), tail)
        hazards = np.array([failed, lower, gammaincinv(failed + 1, 1 - tail)]) / units
    else:
        lower = betaincinv(np.maximum(failed, 1), units - failed + 1, tail)
        upper = betaincinv(failed + 1, np.maximum(units - failed, 1), 1 - tail)
        shares = np.array([failed / units, lower, np.where(failed < units, upper, 1)])
        with np.errstate(divide="ignore"):
            hazards = -np.log1p(-shares)
    hazards[1, failed == 0] = 0.0
    rates = hazards / [exposures[0], exposures.max(axis=0), exposures.min(axis=0)]
    return tuple(
        CellRate(
            cells.counts.makers[maker],
            cells.labels[period],
            float(cells.ages[period]),
            int(units[cell]),
            int(failed[cell]),
            Interval(*rates[:, cell].tolist()),
        )
        for cell, (maker, period) in enumerate(np.argwhere(filled))
    )


def _models(cells: Cells, exposure: Floats, family: str, link: str) -> dict[str, RateModel | None]:
    filled = cells.units > 0
    maker, period = np.nonzero(filled)
    periods = _indicators("period", cells.labels, period, cells.failed.sum(axis=0))
    makers = _indicators("maker", cells.counts.makers, maker, cells.failed.sum(axis=1))
    effects = {"constant": {}, "period": periods, "maker": makers}
    effects = {name: columns for name, columns in effects.items() if columns or name == "constant"}
    if periods and makers:
        effects["period + maker"] = periods | makers
    glm = RateGlm(cells.failed[filled], cells.units[filled], exposure, family, link)
    within, rows = _deviance_within(cells, family), len(cells.period)
    models = {name: glm.fit(columns, within, rows) for name, columns in effects.items()}
    if periods and makers:
        models["period × maker"] = RateModel(within, rows - len(exposure), {})
    return models


def _indicators(kind: str, names: Sequence[str], of_cell: Ints, failed: Floats) -> dict[str, Bools]:
    """A column for each level but the reference, which is the first with a failure."""
    reference = np.argmax(failed > 0)
    return {f"{kind} {name}": of_cell == at for at, name in enumerate(names) if at != reference}


def _deviance_within(cells: Cells, family: str) -> float:
    from scipy.special import rel_entr

    counts, expected = cells.counts, expected_in_rows(cells)
    deviance = rel_entr(counts.failed, expected).sum()
    if family == "binomial":
        passed = np.maximum(counts.units - expected, 1e-12)
        deviance += rel_entr(counts.units - counts.failed, passed).sum()
    return max(2 * float(deviance), 0.0)


def _effects(models: dict[str, RateModel | None]) -> dict[str, Effect]:
    from scipy.special import chdtrc

    effects = {}
    for name, pair in _EFFECTS.items():
        without, with_it = map(models.get, pair)
        if without and with_it and without.df > with_it.df:
            fall, df = max(without.deviance - with_it.deviance, 0.0), without.df - with_it.df
            effects[name] = Effect(fall, df, float(chdtrc(df, fall)))
    return effects


def _warnings(
    cells: Cells, models: dict[str, RateModel | None], family: str, link: str
) -> tuple[str, ...]:
    notes = []
    if not models:
        notes.append("No failures were found, so the rates have upper bounds only, and no models.")
    if missing := [name for name, model in models.items() if model is None]:
        remedy = "Use the log link." if link == "identity" else "Use the rates of each period."
        notes.append(
            f"With the {link} link, these rate models have no estimate with all rates positive "
            f"and finite: {'; '.join(missing)}. {remedy}"
        )
    if family == "binomial" and ((cells.failed == cells.units) & (cells.units > 0)).any():
        notes.append("Where every unit failed, the rate has no estimate. Use its lower bound.")
    detection = cells.counts.detection
    if models and not detection.perfect and (family == "binomial" or detection.carries_over):
        notes.append(
            "Each period's rate is corrected for missed failures as if the rate were constant, "
            "which flattens a trend. Take later rates from the lifetime law."
        )
    if family == "poisson" and cells.family() != family:
        notes.append(
            f"Over {percent(RARE)} of some units failed, so the Poisson model understates their "
            "rate and can hide ageing. Use the binomial family."
        )
    return tuple(notes)
