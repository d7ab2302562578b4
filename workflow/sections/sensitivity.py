"""Chooses where the ranking's signals come from, ranks, and loops back."""

import time
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.cli.sections.sensitivity.outcome import Sensitivity
from ndtstats.cli.sections.sensitivity.reduced_study import reduced_study
from ndtstats.errors import InputError, NoEstimateError
from ndtstats.pod import PodCurve
from ndtstats.report.chapters.sensitivity import no_ranking_findings, sensitivity_findings
from ndtstats.report.findings import Findings
from ndtstats.uncertainty.propagate.simulation import Simulation
from ndtstats.uncertainty.ranking import rank_parameters, reduce_parameters, shift_parameters
from ndtstats.uncertainty.ranking.designs import steps_per_row
from ndtstats.uncertainty.ranking.responses import FEWEST_SAMPLES, checked_samples
from ndtstats.uncertainty.ranking.scenarios import RISING_SIZES, rising_sizes
from ndtstats.uncertainty.surrogates import Surrogate, fit_surrogate
from ndtstats.workflow.context import Context, Job
from ndtstats.workflow.schema.sensitivity import SensitivitySettings

if TYPE_CHECKING:
    from ndtstats.workflow.schema.study import Study

_TRIAL_ROWS = (16, 128, 1024)
_SLOW_SECONDS = 0.1
_SLOW = (
    "The model is too slow for the million runs of a new design, so the ranking uses the existing "
    'runs. Set source = "runs" or "model" under [sensitivity] to fix this choice.'
)


def prepare(study: "Study", context: Context) -> Job:
    settings, simulation = study.sensitivity, context.simulation
    assert settings is not None
    if simulation is None or study.sizes is None:
        raise InputError(
            "[sensitivity] ranks the parameters of a simulation. Add [parameters], [model] and "
            "[sizes]; runs made elsewhere come in through `results` under [model]."
        )
    smallest, largest = study.sizes.range
    for size in settings.sizes or ():
        if not smallest <= size <= largest:
            raise InputError(
                f"sensitivity.sizes holds {size:g}, but [sizes] goes from {smallest:g} to "
                f"{largest:g}. Choose sizes within that range, or widen it."
            )
    cheap = not (simulation.costly or simulation.execution.needs_workers or study.surrogate)
    samples = _budgeted_samples(settings, simulation, cheap)

    def job() -> Findings:
        try:
            return sensitivity_findings(_analyse(study, context, cheap, samples), context.unit)
        except NoEstimateError as error:
            return no_ranking_findings(str(error))

    return job


def _budgeted_samples(
    settings: SensitivitySettings, simulation: Simulation, cheap: bool
) -> int | None:
    """The rows of a new design that `runs` pays for."""
    if settings.runs is None and settings.source != "model":
        return None
    if not simulation.model.runnable:
        raise InputError(
            "[sensitivity] cannot ask for new runs of a model whose results come from a file. "
            "Remove `source` and `runs`: the existing runs are then used."
        )
    sizes = len(set(settings.sizes)) if settings.sizes else RISING_SIZES
    per_row = sizes * steps_per_row(simulation.parameters)
    if settings.runs is None and cheap:
        return None
    if (settings.runs or 0) < FEWEST_SAMPLES * per_row:
        raise InputError(
            f"To rank on new runs of this model, set sensitivity.runs to the number that you can "
            f"afford: {FEWEST_SAMPLES * per_row:,} or more, or fewer with a short list of `sizes`. "
            "Or remove `source` and `runs` to rank at no further cost."
        )
    return checked_samples(simulation, (settings.runs or 0) // per_row)


def _analyse(study: "Study", context: Context, cheap: bool, samples: int | None) -> Sensitivity:
    settings, simulation, seed = study.sensitivity, context.simulation, context.seed
    assert settings and study.sizes and simulation and context.runs is not None
    span, threshold = study.sizes.range, _simulated_threshold(study, context.curve)
    slow = cheap and settings.source == "auto" and _is_slow(simulation, span[1], seed)
    # The searches for a90 take more runs than any budget, so they need a fast model.
    fast: Simulation | Surrogate = simulation
    if slow or not cheap or settings.source == "runs":
        fast = fit_surrogate(
            context.runs, simulation.parameters, threshold=threshold, size_range=span, seed=seed
        )
    sizes: list[float] | Floats = settings.sizes or rising_sizes(fast, span, threshold, seed)
    if not (settings.sizes or samples):
        sizes = np.r_[sizes, span]
    ranking = rank_parameters(
        simulation if samples else fast,
        sizes,
        threshold=threshold,
        samples=samples,
        confidence=settings.confidence,
        seed=seed,
    )
    found = Sensitivity(
        ranking=ranking,
        surrogate=fast if isinstance(fast, Surrogate) else None,
        fixed=simulation.parameters.fixed,
        calibrated=study.calibration is not None,
        notes=(_SLOW,) if slow else (),
    )
    if threshold is None or ranking.ranked_on != "detection":
        return found
    shifts = shift_parameters(
        fast,
        span,
        threshold=threshold,
        shift=settings.shift,
        confidence=settings.confidence,
        seed=seed,
    )
    reduction = reduce_parameters(fast, ranking, span, tolerance=settings.tolerance, seed=seed)
    attachment = reduced_study(study, context, reduction) if reduction.proposed else None
    return replace(found, shifts=shifts, reduction=reduction, reduced_study=attachment)


def _simulated_threshold(study: "Study", curve: PodCurve | None) -> float | None:
    """The threshold of [pod] is a measured signal, which a calibration maps to a simulated one."""
    threshold = study.pod.threshold if study.pod else None
    if threshold is None or curve is None or study.calibration is None:
        return threshold
    offset, gain = (curve.details[name]["estimate"] for name in ("offset", "gain"))
    if curve.details["signal_scale"] == "linear":
        return float((threshold - offset) / gain)
    return float(np.exp((np.log(threshold) - offset) / gain))


def _is_slow(simulation: Simulation, size: float, seed: int) -> bool:
    """A vectorized model can still be costly. The trials grow, so a slow one costs few runs."""

    def seconds(rows: int) -> float:
        values = simulation.parameters.sample(rows, seed=seed)
        start = time.perf_counter()
        simulation.call.at_once(np.full(rows, size), values)
        return time.perf_counter() - start

    # A second try tells a slow model from a busy moment.
    return any(all(seconds(rows) > _SLOW_SECONDS for _ in range(2)) for rows in _TRIAL_ROWS)
