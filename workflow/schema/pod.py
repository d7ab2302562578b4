"""The keys of [pod]."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ndtstats.workflow.schema.base import (
    AtLeastOne,
    ColumnName,
    Count,
    Positive,
    Probability,
    Settings,
    Size,
    TableSource,
    given_keys,
)
from ndtstats.workflow.schema.laws import LawSettings

Estimator = Literal["berens", "kernel", "quantile"]
Link = Literal["logit", "probit", "cloglog", "loglog"]
SizeScale = Literal["log", "linear"]
SignalScale = Literal["log", "linear", "boxcox"]
Bound = Literal["calibrated", "handbook", "wald", "likelihood-ratio", "bootstrap"]
Residuals = Literal["normal", "logistic", "student", "left-skewed", "right-skewed"]
Variance = Literal["constant", "changing"]
NoiseLaw = Literal["normal", "lognormal", "weibull"]


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


Columns = Annotated[list[ColumnName], BeforeValidator(_as_list)]
FORMULA_KEYS = ("q", "median", "midpoint", "rate", "start", "ceiling", "value")


class Point(Settings):
    size: Size
    pod: Annotated[float, Field(ge=0, le=1)]


class CurveSettings(Settings):
    """A curve that needs no fit to inspection data: a formula, points, or a saved result."""

    curve: Literal["normal", "logistic", "exponential", "step", "constant", "tabulated"] | None = (
        None
    )
    q: Positive | None = None
    median: Positive | None = None
    midpoint: Positive | None = None
    rate: Positive | None = None
    start: float | None = None
    ceiling: Positive | Literal["fit"] | None = None
    value: Positive | None = None
    points: list[Point] | None = None
    saved: str | None = None

    @model_validator(mode="after")
    def _one_kind_of_curve(self) -> Self:
        if self.curve and self.saved:
            raise ValueError("Give `curve` or `saved`, not both.")
        if self.curve == "tabulated" and not self.points:
            raise ValueError("A tabulated curve needs `points = [{ size = 2, pod = 0.1 }, ...]`.")
        given = given_keys(self, *FORMULA_KEYS)
        if self.points and given:
            raise ValueError(f"Give `points` or `{given[0]}`, not both.")
        stray = [key for key in given if key != "ceiling"] + ["points"] * bool(self.points)
        if stray and not self.curve:
            raise ValueError(f'`{stray[0]}` describes a known curve. Add `curve = "normal"`.')
        return self


class NoiseSettings(TableSource):
    """Signals where there is no flaw: a column, or the signals of the smallest flaws."""

    column: ColumnName | None = None
    below_size: Positive | None = None
    law: NoiseLaw = "normal"
    left_censor: float | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.below_size is None) == (self.table is None and self.column is None):
            raise ValueError(
                "Give one source of noise: a column of signals, or a size to take it below."
            )
        return self


class FalseCallSettings(Settings):
    calls: Count
    opportunities: AtLeastOne


class PlanSettings(Settings):
    ratio: Annotated[float, Field(gt=1)]
    assurance: Probability = 0.8
    data: Literal["hit-miss", "signal"] | None = None


class AverageSettings(Settings):
    size_law: LawSettings
    above: list[Size] = Field(default=[0.0], min_length=1)


class PodSettings(CurveSettings, TableSource):
    size: ColumnName | list[ColumnName] | None = None
    hit: Columns = Field(default_factory=list)
    signal: Columns = Field(default_factory=list)
    trials: ColumnName | None = None
    flaw_id: ColumnName | None = None
    inspector: ColumnName | None = None
    threshold: float | None = None
    left_censor: float | None = None
    right_censor: float | None = None

    estimator: Estimator = "berens"
    bound: Bound = "calibrated"
    size_scale: SizeScale = "log"
    signal_scale: SignalScale | None = None
    link: Link | None = None
    firth: bool | None = None
    floor: Annotated[float, Field(ge=0, lt=1)] | Literal["fit"] | None = None
    residuals: Residuals | None = None
    variance: Variance | None = None
    monotone: bool | None = None
    bandwidth: Positive | None = None
    resamples: AtLeastOne | None = None

    probability: Probability = 0.9
    confidence: Annotated[float, Field(ge=0.5, lt=1)] = 0.95
    compare: bool = False
    demonstrate: bool = False
    noise: NoiseSettings | None = None
    false_calls: FalseCallSettings | None = None
    plan: PlanSettings | None = None
    average: AverageSettings | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.hit and self.signal:
            raise ValueError("Give hit columns or signal columns, not both.")
        if self.signal and self.threshold is None:
            raise ValueError("Signals need a threshold: the signal at which a flaw is called.")
        if self.demonstrate and not self.table:
            raise ValueError("A demonstration needs a `table` of inspections.")
        if self.table and (self.curve or self.saved):
            raise ValueError("Give a `table` to fit, or a known or saved curve, not both.")
        return self
