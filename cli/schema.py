"""The base of every study-file section."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, StrictInt, StrictStr

Positive = Annotated[float, Field(gt=0)]
Probability = Annotated[float, Field(gt=0, lt=1)]
Count = Annotated[int, Field(ge=0)]
AtLeastOne = Annotated[int, Field(ge=1)]
Size = Annotated[float, Field(ge=0)]
# A column's header, or its position from 1.
ColumnName = StrictStr | StrictInt


class Settings(BaseModel):
    """Unknown keys are errors, and `true` or "2" is never taken for a number."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True
    )


class TableSource(Settings):
    """The keys with which any section names a table and says how to read it."""

    table: str | None = None
    sheet: ColumnName | None = None
    encoding: str | None = None
    decimal: str | None = None


def given_keys(settings: Settings, *keys: str) -> list[str]:
    return [key for key in keys if getattr(settings, key) is not None]


def refuse_keys(settings: Settings, keys: tuple[str, ...], reason: str) -> None:
    if stray := given_keys(settings, *keys):
        raise ValueError(f"`{stray[0]}` {reason}. Remove it.")
