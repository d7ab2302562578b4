"""From the settings of a law, wherever a study states one, to the law itself."""

from collections.abc import Sequence
from typing import Any

from ndtstats import uncertainty
from ndtstats.errors import InputError
from ndtstats.stored import plain
from ndtstats.uncertainty import Dependence, DescribedLaw
from ndtstats.workflow.context import Context
from ndtstats.workflow.schema.base import TableSource
from ndtstats.workflow.schema.laws import DependenceSettings, LawSettings

__all__ = [
    "build_dependence",
    "build_law",
    "describe_law",
    "describe_parameter",
    "law_forms",
    "law_points",
]

law_forms = DescribedLaw.forms


def describe_law(name: str, settings: LawSettings, context: Context) -> DescribedLaw:
    """The law of a number. Errors begin with `name`."""
    described = describe_parameter(name, settings, context)
    if described.law is None:
        raise InputError(
            f"The law of {name!r} must be one law of numbers. Names, and laws that depend on "
            "size, serve only under [parameters]."
        )
    return described


def describe_parameter(name: str, settings: LawSettings, context: Context) -> DescribedLaw:
    keys = settings.model_dump(exclude_none=True, exclude=set(TableSource.model_fields))
    try:
        if settings.law in context.given:
            keys["law"] = context.given[settings.law]
        if settings.table is not None:
            keys["table"] = context.read_table(settings)
        return uncertainty.describe_law(**keys, seed=context.seed)
    except InputError as error:
        raise InputError(f"The law of {name!r}: {error}") from None


def build_law(name: str, settings: LawSettings, context: Context) -> Any:
    """An OpenTURNS law; a fixed value gives a Dirac law."""
    return describe_law(name, settings, context).law


def build_dependence(statements: Sequence[DependenceSettings]) -> list[Dependence]:
    return [Dependence(**statement.model_dump()) for statement in statements]


def law_points(name: str, settings: LawSettings, context: Context) -> dict[str, Any]:
    """What a form needs to draw a law as it is typed, in plain JSON values."""
    described = describe_parameter(name, settings, context)
    curves = [{"name": key, "x": x, "y": y} for key, (x, y) in described.points().items()]
    first = curves[0] if curves else {"x": [], "y": []}
    picture = {"x": first["x"], "y": first["y"], "curves": curves, "labels": described.labels}
    return plain(
        described.to_dict()
        | picture
        | {"discrete": described.discrete, "warnings": described.warnings}
    )
