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
    option,
)
from ndtstats.workflow.schema.laws import LawSettings

Form = Literal["normal", "logistic", "log-logistic", "exponential", "step", "constant", "tabulated"]
Estimator = Literal["berens", "kernel", "quantile", "direct"]
Link = Literal["logit", "probit", "cloglog", "loglog"]
SizeScale = Literal["log", "linear"]
SignalScale = Literal["log", "linear", "boxcox"]
Bound = Literal["robust", "calibrated", "handbook", "wald", "likelihood-ratio", "bootstrap"]
Residuals = Literal["normal", "logistic", "student", "left-skewed", "right-skewed"]
Variance = Literal["constant", "changing"]
NoiseLaw = Literal["auto", "normal", "lognormal", "weibull", "rayleigh"]


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


Columns = Annotated[list[ColumnName], BeforeValidator(_as_list)]
# A factor's value: one, several, the share of each label, or a law.
Setting = ColumnName | float | list[ColumnName | float] | LawSettings | dict[str, float]
FORMULA_KEYS = ("q", "median", "midpoint", "x0", "b", "rate", "start", "ceiling", "value")


def _column(text: str, default: Any = None, **more: Any) -> Any:
    return option(default, text, picks="column", **more)


class Point(Settings):
    size: Size = option(..., "A flaw size.")
    pod: Annotated[float, Field(ge=0, le=1)] = option(..., "The POD at that size.", label="POD")


class CurveSettings(Settings):
    """A curve that needs no fit to inspection data: a formula, points, or a saved result."""

    curve: Form | None = option(None, "A known curve's form.", flag=False)
    q: Positive | None = option(None, "Steepness of a normal or logistic curve.", flag=False)
    median: Positive | None = option(None, "Size at which a normal curve is 0.5.", flag=False)
    midpoint: Positive | None = option(None, "Middle of a logistic curve's rise.", flag=False)
    x0: Positive | None = option(None, "Size at which a log-logistic curve is 0.5.", flag=False)
    b: Positive | None = option(None, "Steepness of a log-logistic curve.", flag=False)
    rate: Positive | None = option(None, "Rise of an exponential curve per unit size.", flag=False)
    start: float | None = option(None, "Size where a step or exponential curve starts.", flag=False)
    ceiling: Positive | Literal["fit"] | None = option(None, "POD of the largest flaws.")
    value: Positive | None = option(None, "POD of a constant curve.", flag=False)
    points: list[Point] | None = option(None, "Points that the curve follows.", flag=False)
    saved: str | None = option(None, "An earlier result or curve.", flag=False, picks="file")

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

    table: str | None = option(
        None, "The table of noise, if it is another.", flag="--noise-file", picks="file"
    )
    column: ColumnName | None = _column("Signals from sites with no flaw.", flag="--noise")
    below_size: Positive | None = option(
        None, "Take the signals of flaws under this size as noise.", flag="--noise-below"
    )
    law: NoiseLaw = option(
        "auto", "The law of the noise; auto allows for any usual shape.", flag="--noise-law"
    )
    left_censor: float | None = option(None, "Noise at or under this was too weak to measure.")

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.below_size is None) == (self.table is None and self.column is None):
            raise ValueError(
                "Give one source of noise: a column of signals, or a size to take it below."
            )
        return self


class FalseCallSettings(Settings):
    calls: Count = option(..., "Calls made where there is no flaw.", flag="--false-calls")
    opportunities: AtLeastOne = option(
        ..., "Sites inspected that hold no flaw.", flag="--opportunities"
    )


class PlanSettings(Settings):
    ratio: Annotated[float, Field(gt=1)] = option(
        ..., "Plan a study whose a90/95 is at most this many times a90.", flag="--plan"
    )
    assurance: Probability = option(0.8, "The chance that the planned study succeeds.")
    data: Literal["hit-miss", "signal"] | None = option(None, "What that study will record.")


class AverageSettings(Settings):
    size_law: LawSettings = option(..., "The law of flaw sizes.")
    above: list[Size] = option([0.0], "Count only flaws from each of these sizes.", min_length=1)


class Excluded(Settings):
    row: AtLeastOne = option(..., "The row, as the spreadsheet numbers it.")
    reason: str = option(..., "Why it does not count.", pattern=r"\S")


class PodSettings(CurveSettings, TableSource):
    """A POD curve, a90 and a90/95 from a table of inspections."""

    size: ColumnName | list[ColumnName] | None = _column(
        "Flaw sizes: a header, or a position from 1.", main=True
    )
    hit: Columns = _column("Hits and misses: a column for each inspection.", list, main=True)
    signal: Columns = _column("Signals: a column for each inspection.", list, main=True)
    threshold: float | None = option(None, "Signal at which a flaw is called.", main=True)
    left_censor: float | None = option(
        None, "Signals at or under this were too weak to measure.", label="Noise floor"
    )
    right_censor: float | None = option(
        None, "Signals at or over this were too strong to measure.", label="Saturation"
    )
    trials: ColumnName | None = _column("Flaws per row, where the hits are counts.")
    flaw_id: ColumnName | None = _column("Label shared by the rows of one flaw.")
    inspector: ColumnName | None = _column("Who inspected, in a long table.")
    group: ColumnName | None = _column(
        "Label shared by related rows: a specimen, a panel, an inspector or a growing crack. The "
        "answer is then for a new one."
    )
    covariate: Columns = _column(
        "Further factors that affect detection, as numbers or labels: coating, lift-off, probe, or "
        "a second size.",
        list,
    )
    at: dict[str, Setting] = option(
        dict, "The value of a factor that the curve is for. Others are averaged over the table."
    )
    finds_only: bool = option(False, "The table lists only the flaws that were found.")
    exclude: list[Excluded] = option(
        list, "Rows to leave out, each with its reason.", flag="--exclude"
    )

    estimator: Estimator = option("berens", "How the curve is fitted.")
    bound: Bound = option("robust", "How the confidence bound is found.")
    probability: Probability = option(0.9, "POD to reach.")
    confidence: Annotated[float, Field(ge=0.5, lt=1)] = option(0.95, "One-sided confidence.")
    size_scale: SizeScale = option("log", "The scale on which sizes are fitted.")
    signal_scale: SignalScale | None = option(None, "The signals' scale: log, but linear for dB.")
    link: Link | None = option(None, "The shape of a hit/miss curve; logit by default.")
    firth: bool | None = option(None, "Use Firth's penalised hit/miss fit.")
    floor: Annotated[float, Field(ge=0, lt=1)] | Literal["fit"] | None = option(
        None, "POD of the smallest flaws."
    )
    residuals: Residuals | None = option(None, "The law of the scatter; normal by default.")
    variance: Variance | None = option(None, "Whether the scatter changes with size.")
    monotone: bool | None = option(None, "Make a kernel curve rise.")
    bandwidth: Positive | None = option(None, "Kernel width; from the data by default.")
    resamples: AtLeastOne | None = option(None, "Resamples, where a bound uses them.")

    require: Positive | None = option(
        None, "The size that a90/95 must not exceed.", label="Required size", main=True
    )
    compare: bool = option(False, "Compare models and recommend one.")
    demonstrate: bool = option(False, "Binomial test (29 of 29) in place of a curve.")
    noise: NoiseSettings | None = option(None, "False calls, from signals where there is no flaw.")
    false_calls: FalseCallSettings | None = option(None, "False calls, as counted.")
    plan: PlanSettings | None = option(None, "Plan the next study from this curve.")
    average: AverageSettings | None = option(None, "Average POD over a law of flaw sizes.")
    direct: Count | None = option(
        None,
        "Runs for counting POD on a fast model itself, as a check of the fitted curve; 0 turns "
        "the check off. By default 100,000 for a built-in or vectorized model.",
        flag=False,
    )
    confirm: AtLeastOne | None = option(
        None,
        "The most fresh solver runs to spend on testing a90/95, which is raised if it fails.",
        flag=False,
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.signal and self.threshold is None:
            raise ValueError("Signals need a threshold: the signal at which a flaw is called.")
        if self.demonstrate and not self.table:
            raise ValueError("A demonstration needs a `table` of inspections.")
        if self.table and (self.curve or self.saved):
            raise ValueError("Give a `table` to fit, or a known or saved curve, not both.")
        return self
