"""What every section of a study is built from."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, StrictInt, StrictStr

Positive = Annotated[float, Field(gt=0)]
Probability = Annotated[float, Field(gt=0, lt=1)]
Count = Annotated[int, Field(ge=0)]
AtLeastOne = Annotated[int, Field(ge=1)]
Size = Annotated[float, Field(ge=0)]
# A column's header, or its position from 1.
ColumnName = StrictStr | StrictInt


def option(
    default: Any,
    text: str,
    *,
    label: str | None = None,
    flag: str | Literal[False] | None = None,
    main: bool = False,
    picks: Literal["column", "file", "code"] | None = None,
    **constraints: Any,
) -> Any:
    """Declare a key. Its flag, its help and its field in the web app follow from this alone.

    Args:
        default: `...` if the key is required, or a function that makes the default.
        text: One sentence for an inspection engineer. Choices and the default are added to it.
        label: The field's name in a form, where the key does not read well as one.
        flag: In a section that has a command, a key is `--the-key`. Give another spelling, or
            False for none. A key of an inner table has a flag only if one is given here.
        main: Most users need it, so forms show it unfolded.
        picks: The value names a column of the section's table, a file, or code that will be run.
        constraints: Further keywords of pydantic's `Field`.
    """
    extra: dict[str, Any] = {"flag": flag, "main": main or default is ..., "picks": picks}
    constraints |= {"default_factory" if callable(default) else "default": default}
    return Field(title=label, description=text, json_schema_extra=extra, **constraints)


class Settings(BaseModel):
    """Unknown keys are errors, and `true` or "2" is never taken for a number."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True
    )


class TableSource(Settings):
    """The keys with which any section names a table and says how to read it."""

    table: str | None = option(None, "A CSV, text or Excel table.", main=True, picks="file")
    sheet: ColumnName | None = option(None, "Sheet of a workbook: its name or position.")
    encoding: str | None = option(None, "Encoding of a text file, such as cp1251.")
    decimal: str | None = option(None, "Decimal mark in the file: '.' or ','.")


def given_keys(settings: Settings, *keys: str) -> list[str]:
    return [key for key in keys if getattr(settings, key) is not None]


def refuse_keys(settings: Settings, keys: tuple[str, ...], reason: str) -> None:
    if stray := given_keys(settings, *keys):
        raise ValueError(f"`{stray[0]}` {reason}. Remove it.")
