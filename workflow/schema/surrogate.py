"""The keys of [surrogate]."""

from typing import Annotated, Literal

from pydantic import Field

from ndtstats.workflow.schema.base import Settings


class SurrogateSettings(Settings):
    method: Literal["gaussian-process", "chaos"] = "gaussian-process"
    runs: Annotated[int, Field(gt=0)] | None = None
    sequential: bool = True
    tolerance: Annotated[float, Field(ge=0, lt=1)] = 0.01
    signal_scale: Literal["auto", "log", "linear"] = "auto"
