"""The tables of the ageing report."""

from collections.abc import Iterable, Iterator, Sequence

from ndtstats.reliability import AgeingAnalysis, RateModels
from ndtstats.report.findings import Table


def _table(name: str, title: str, headings: str, rows: Iterable[Sequence[object]]) -> list[Table]:
    """The table in a list, which is empty if there are no rows."""
    columns = [list(column) for column in zip(*rows, strict=True)]
    if not columns:
        return []
    return [Table(f"ageing-{name}", title, dict(zip(headings.split(", "), columns, strict=True)))]


def _estimates(found: AgeingAnalysis) -> Iterator[tuple[object, ...]]:
    fits = {"maximum likelihood": found.fit}
    fits |= {f"maximum likelihood, maker {name}": fit for name, fit in found.makers.items()}
    for method, fit in fits.items():
        for name, estimate in fit.parameters.items() if fit else ():
            yield method, name, *estimate, None
    for prior, posterior in found.posteriors.items():
        if posterior:
            for name, estimate in posterior.parameters.items():
                yield f"Bayesian median, {prior} prior", name, *estimate, posterior.means[name]


def law_tables(found: AgeingAnalysis) -> list[Table]:
    unit = found.data.unit or "unit not stated"
    return [
        *_table(
            "estimates",
            f"The lifetime law (time: {unit})",
            "method, parameter, estimate, lower, upper, posterior mean",
            _estimates(found),
        ),
        *_table(
            "life",
            f"The time by which 1, 10 and 50 % of units fail ({unit})",
            "life, estimate, lower, upper",
            ((name.upper(), *life) for name, life in found.lives.items()),
        ),
    ]


def rate_tables(rates: RateModels) -> list[Table]:
    fitted = {name: model for name, model in rates.models.items() if model}
    return [
        *_table(
            "rates",
            f"Failures per unit and unit of time ({rates.unit or 'unit not stated'})",
            "maker, period, units, failed, rate, lower, upper",
            (
                (each.maker, each.period, each.units, each.failed, *each.rate)
                for each in rates.rates
            ),
        ),
        *_table(
            "deviance",
            f"Deviance of each rate model ({rates.family}, {rates.link} link)",
            "model, deviance, df",
            ((name, model.deviance, model.df) for name, model in fitted.items()),
        ),
        *_table(
            "effects",
            "Effects on the rate, in either direction, by the chi-square approximation",
            "effect, fall in deviance, df, p-value",
            ((name, test.deviance, test.df, test.p_value) for name, test in rates.effects.items()),
        ),
        *(
            Table(table.name, table.title, table.columns, in_report=False)
            for table in _table(
                "coefficients",
                f"Coefficients of the rate models ({rates.link} link)",
                "model, term, estimate, standard error",
                (
                    (name, term, each.value, each.standard_error)
                    for name, model in fitted.items()
                    for term, each in model.coefficients.items()
                ),
            )
        ),
    ]
