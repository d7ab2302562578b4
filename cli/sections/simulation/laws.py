"""From the settings of a law to the law itself."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from ndtstats.errors import InputError
from ndtstats.uncertainty import Dependence, Parameters, expert_law, fit_law, named_law
from ndtstats.uncertainty.describe.fitted import LawFit
from ndtstats.uncertainty.describe.laws import Law, openturns_law, truncated
from ndtstats.units import agreed_unit
from ndtstats.workflow.context import Context
from ndtstats.workflow.schema.laws import DependenceSettings, LawSettings


@dataclass(frozen=True)
class DescribedLaw:
    """A law with its `origin` in words, and the `fit` that chose it if it came from data."""

    law: Law
    origin: str
    fit: LawFit | None = None
    unit: str | None = None


def build_law(name: str, settings: LawSettings, context: Context) -> Law:
    """An OpenTURNS law; a fixed value gives a Dirac law. Errors begin with `name`."""
    return describe_law(name, settings, context).law


def join_laws(
    built: Mapping[str, Law],
    laws: Mapping[str, LawSettings],
    dependence: Sequence[DependenceSettings],
) -> Parameters:
    return Parameters(
        {name: built[name] if law.value is None else law.value for name, law in laws.items()},
        [Dependence(**statement.model_dump()) for statement in dependence],
    )


def describe_law(name: str, settings: LawSettings, context: Context) -> DescribedLaw:
    with _naming(name):
        described = replace(_untruncated(settings, context), unit=settings.unit)
        if settings.truncate is None:
            return described
        law = truncated(described.law, settings.truncate.min, settings.truncate.max)
    bounds = _listing(settings.truncate.model_dump(exclude_none=True))
    return replace(described, law=law, origin=f"{described.origin}, truncated ({bounds})")


def _untruncated(settings: LawSettings, context: Context) -> DescribedLaw:
    numbers = settings.numbers
    if settings.value is not None:
        return DescribedLaw(openturns_law("Dirac", [settings.value]), "fixed")
    if settings.law is not None:
        law = named_law(settings.law, **numbers)
        return DescribedLaw(law, f"{settings.law} ({_listing(numbers)})")
    if settings.openturns is not None:
        law = openturns_law(settings.openturns, settings.arguments or {})
        return DescribedLaw(law, f"OpenTURNS {law!s:.100}")
    if not numbers:
        return _fitted(settings, context)
    if stray := numbers.keys() - {"min", "max", "mean", "sd"}:
        raise InputError(f"`{min(stray)}` needs a `law`. With none, state min, max, mean or sd.")
    return DescribedLaw(expert_law(**numbers), f"maximum entropy ({_listing(numbers)})")


def _fitted(settings: LawSettings, context: Context) -> DescribedLaw:
    values, source = np.array(settings.data), "the study file"
    notes: tuple[str, ...] = ()
    if settings.table is not None:
        table = context.read_table(settings)
        column = (
            table.find("column", ()) if settings.column is None else table.column(settings.column)
        )
        agreed_unit({"the law": settings.unit, f"column {column.name!r}": column.unit})
        values, source = column.numbers(), f"{settings.table}, {column!r}"
        notes = table.reading({"values": column}, kept=~np.isnan(values)).warnings
    fit = fit_law(values[~np.isnan(values)], candidates=settings.candidates, seed=context.seed)
    best = fit.candidates[0]
    origin = (
        f"{best.name} ({_listing(best.numbers)}), fitted to {len(fit.values)} values in {source}"
    )
    return DescribedLaw(fit.law, origin, replace(fit, warnings=(*notes, *fit.warnings)))


def _listing(numbers: Mapping[str, object]) -> str:
    return ", ".join(
        f"{key} {value:.6g}" if isinstance(value, float) else f"{key} {value}"
        for key, value in numbers.items()
    )


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"The law of {name!r}: {error}") from None
