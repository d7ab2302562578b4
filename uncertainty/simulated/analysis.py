"""From runs, or a surrogate of them, to a judged curve: all that [pod] does with a [model]."""

from dataclasses import dataclass, replace
from typing import Any

from ndtstats.arguments import check_count, check_number
from ndtstats.checked import checked
from ndtstats.errors import InputError, NdtstatsError, NoEstimateError
from ndtstats.pod import Inspections, PodAnalysis, PodCurve, SampledCurve, analyse_pod
from ndtstats.results import Caveat
from ndtstats.uncertainty.propagate.runs import Runs
from ndtstats.uncertainty.propagate.simulation import Simulation
from ndtstats.uncertainty.simulated.confirmation import Confirmation, confirm_bound
from ndtstats.uncertainty.simulated.counting import counted_curve, runs_for_counting
from ndtstats.uncertainty.simulated.exact import Aim
from ndtstats.uncertainty.simulated.inspections import as_inspections
from ndtstats.uncertainty.simulated.verdict import after_confirmation, objection, unconfirmed
from ndtstats.uncertainty.surrogates.curve import SIMULATED, surrogate_pod
from ndtstats.uncertainty.surrogates.surrogate import Surrogate
from ndtstats.units import quantity

_DIRECT_RUNS = 100_000
_DIRECT_RUNS_IN_WORKERS = 2000  # which take even a vectorized model's runs one at a time
# Keywords of `analyse_pod` for work that starts from the finished curve.
_FURTHER = ("compare", "noise", "false_calls", "average", "plan")
_NOT_COUNTABLE = (
    'The runs of a surrogate or of a table cannot be counted by `estimator = "direct"`. '
    "Remove it; `confirm` tests the surrogate's bound on fresh runs."
)


@checked
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SimulatedPod(PodAnalysis):
    """What `simulated_pod` found. `curve` is the one to rely on.

    Attributes:
        fitted: The curve as it was fitted, before the model was asked again.
        direct: The curve counted on the model itself.
        confirmation: The test of the bound on fresh runs.

    Example:
        >>> from scipy.stats import norm
        >>> from ndtstats.uncertainty import Parameters, Simulation, simulated_pod
        >>> model = Simulation(lambda size, x: size + x, Parameters({"x": norm()}), vectorized=True)
        >>> found = simulated_pod(model.run([1, 9]), model, threshold=4, estimator="direct")
        >>> round(found.direct.a90, 1)  # 4 + 1.28
        5.3
    """

    fitted: PodCurve | None = None
    direct: SampledCurve | None = None
    confirmation: Confirmation | None = None

    @property
    def answer(self) -> str:
        test = self.confirmation
        if self.curve and self.curve.estimator == "direct" and self.fitted:
            return f"{super().answer} It is counted on the model itself, in place of the fit."
        if test and test.passed:
            return f"{super().answer} Fresh runs confirm it: {test.hits:,} hits in {test.runs:,}."
        return super().answer

    @property
    def trades(self) -> tuple[str, ...]:
        """Other thresholds are judged by the fit alone, so they go where it has given way."""
        stands = self.curve and self.fitted and self.curve.bound == self.fitted.bound
        return super().trades if stands else ()

    def facts(self) -> list[tuple[str, str]]:
        assert self.curve is not None
        name = Aim(self.probability, self.confidence).name
        others = {"fitted": self.fitted, "counted": self.direct}
        return super().facts() + [
            (
                f"{label} {name}",
                quantity(each.size_at(self.probability, self.confidence), self.unit),
            )
            for label, each in others.items()
            if each and each.bound != self.curve.bound
        ]

    def _document(self) -> dict[str, Any]:
        def sizes(curve: PodCurve) -> dict[str, Any]:
            asked = curve.size_at(self.probability, self.confidence)
            keys = ("a50", "a90", "a90_95", "estimator", "bound")
            return {key: getattr(curve, key) for key in keys} | {"size_bound": asked}

        document = super()._document()
        if self.fitted:
            document |= {"fitted": sizes(self.fitted), "fit": self.fitted.details}
        if self.direct:
            counts = {key: self.direct.details[key] for key in ("runs", "counts")}
            document["direct"] = sizes(self.direct) | counts
        if self.confirmation:
            document["confirmation"] = self.confirmation
        # The saved curve is long, so it stays last.
        document["curve"] = document.pop("curve")
        return document


@checked
def simulated_pod(
    source: Runs | Surrogate,
    simulation: Simulation | None = None,
    *,
    threshold: float,
    estimator: str = "berens",
    direct: int | None = None,
    confirm: int | None = None,
    unit: str | None = None,
    signal_unit: str | None = None,
    seed: int = 0,
    **options: Any,
) -> SimulatedPod:
    """The POD curve of a signal model, judged as a study judges it.

    Args:
        source: Runs, or a surrogate.
        simulation: The model that made them, so that it can be asked again.
        threshold: The signal at which a flaw is called.
        estimator: "berens", "kernel", "quantile", or "direct" to count hits and fit no shape.
        direct: Runs for counting POD on the model itself. By default 100,000 for a vectorized
            model, and none for another. A fitted bound that the count contradicts gives way.
        confirm: The most fresh runs to spend on testing the bound, which is raised if it fails.
        unit: Of the sizes.
        signal_unit: Of the signals. Those in "dB" are fitted on a linear scale.
        seed: Of everything random.
        **options: Keywords of `ndtstats.pod.analyse_pod`, such as `bound` or `probability`.

    Returns:
        The curve, the further analyses, and every warning.

    Example:
        >>> from scipy.stats import norm
        >>> from ndtstats.uncertainty import Parameters, Simulation, simulated_pod
        >>> laws = Parameters({"x": norm(0, 0.1)})
        >>> model = Simulation(lambda size, x: size * 10**x, laws, vectorized=True)
        >>> runs = model.run([0.5, 1, 2] * 200)
        >>> round(simulated_pod(runs, model, threshold=1).a90, 1)  # 10 ** 0.128
        1.3
    """
    threshold = check_number("threshold", threshold)
    aim = Aim(**{key: options[key] for key in ("probability", "confidence") if key in options})
    options |= {"threshold": threshold, "seed": seed}
    simulation = simulation if simulation and simulation.model.runnable else None
    confirm = _checked_request(source, simulation, threshold, direct, confirm, aim)
    counted, notes = _count(source, simulation, direct, threshold, aim, unit, seed)
    curve: PodCurve | None = counted
    data, fitted = None, None
    if estimator != "direct":
        options["estimator"] = estimator
        if isinstance(source, Runs):
            data, needed = as_inspections(source, options, unit, signal_unit)
            options = needed | options
        fitted, curve = _fit(source, data, counted, aim, unit, options)
    elif curve is None:
        if isinstance(source, Surrogate):
            raise InputError(_NOT_COUNTABLE)
        counted = curve = counted_curve(source, threshold, aim, unit)
    assert curve is not None
    test = None
    if simulation and confirm:
        if test := confirm_bound(curve, simulation, threshold, confirm, aim, seed):
            curve, test = after_confirmation(curve, test, aim)
        else:
            notes += (f"No runs were spent on `confirm`, as there is no {aim.name} to test.",)
    elif counted is None:
        notes += unconfirmed(curve, aim, runnable=simulation is not None)
    curve = curve.with_warnings(*source.warnings, *notes, SIMULATED)
    found = analyse_pod(data or curve, curve=curve, **options)
    return SimulatedPod(**vars(found), fitted=fitted, direct=counted, confirmation=test)


def _checked_request(
    source: Runs | Surrogate,
    simulation: Simulation | None,
    threshold: float,
    direct: int | None,
    confirm: int | None,
    aim: Aim,
) -> int | None:
    if isinstance(source, Runs) and not source.fair:
        raise InputError(
            "These runs do not follow the parameters' laws, so their hits give no POD. "
            "Pass fit_surrogate(runs, parameters, threshold=...) in their place."
        )
    if isinstance(source, Surrogate) and source.threshold != threshold:
        raise InputError(
            f"The surrogate was fitted for the threshold {source.threshold}, not {threshold:g}. "
            "Fit it again with this one."
        )
    if (direct or confirm) and simulation is None:
        raise InputError("`direct` and `confirm` make new runs. Pass a simulation that can be run.")
    return None if confirm is None else check_count("confirm", confirm, minimum=aim.fewest)


def _count(
    source: Runs | Surrogate,
    simulation: Simulation | None,
    budget: int | None,
    threshold: float,
    aim: Aim,
    unit: str | None,
    seed: int,
) -> tuple[SampledCurve | None, tuple[str, ...]]:
    if simulation is None or budget == 0 or (budget is None and simulation.costly):
        return None, ()
    usual = _DIRECT_RUNS_IN_WORKERS if simulation.execution.needs_workers else _DIRECT_RUNS
    span = (source.size.min(), source.size.max()) if isinstance(source, Runs) else source.size_range
    keywords = {"threshold": threshold, "runs": budget or usual, "seed": seed, **vars(aim)}
    try:
        runs = runs_for_counting(simulation, span, **keywords)
    except NdtstatsError as error:
        if budget:
            raise
        # So many runs reach farther into the laws' tails than the study's own.
        reason = str(error).splitlines()[0]
        text = f"POD could not be counted on the model itself, to check the fit. {reason}"
        return None, (Caveat(text, "unsafe"),)
    return counted_curve(runs, threshold, aim, unit), ()


def _fit(
    source: Runs | Surrogate,
    data: Inspections | None,
    counted: SampledCurve | None,
    aim: Aim,
    unit: str | None,
    options: dict[str, Any],
) -> tuple[PodCurve | None, PodCurve]:
    """The fitted curve, and the curve to rely on."""
    fitted: PodCurve | None = None
    try:
        if isinstance(source, Surrogate):
            fitted = surrogate_pod(source, unit=unit, seed=options["seed"])
        else:
            fitted = analyse_pod(
                data, **{k: v for k, v in options.items() if k not in _FURTHER}
            ).curve
        assert fitted is not None
        if counted is None or (reason := objection(fitted, counted, aim)) is None:
            return fitted, fitted
    except NoEstimateError as error:
        if counted is None or counted.size_at(aim.probability) is None:
            raise
        reason = f"No curve could be fitted ({str(error).split('. ')[0]})"
    runs = counted.details["runs"]
    text = (
        f"{reason}. So the answer and the curve are counted on {runs:,} runs of the model itself."
    )
    return fitted, replace(counted, warnings=(text, *counted.warnings))
