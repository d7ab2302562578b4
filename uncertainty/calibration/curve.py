"""The POD curve of a simulation calibrated on measured flaws."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from ndtstats.arguments import Floats, check_choice, check_positive, generator, require_all
from ndtstats.checked import checked
from ndtstats.errors import InputError, NoEstimateError
from ndtstats.pod import SampledCurve, SignalData, signal_data, size_warnings
from ndtstats.results import Caveat, check_warnings
from ndtstats.uncertainty.calibration.checks import calibration_checks
from ndtstats.uncertainty.calibration.correction import Correction, Measurements, draw_corrections
from ndtstats.uncertainty.calibration.needs import FEWEST_RUNS, LOGGABLE, check_measurements
from ndtstats.uncertainty.calibration.signal_law import WEIGHTS, SignalLaws
from ndtstats.uncertainty.propagate.runs import Runs
from ndtstats.uncertainty.surrogates.curve import require_quality
from ndtstats.uncertainty.surrogates.grid import refined_grid, size_between
from ndtstats.uncertainty.surrogates.surrogate import Surrogate
from ndtstats.units import quantity

_MOST_RUNS = 20_000
_SURROGATE_RUNS = 4096
_SIMULATIONS = 40
_DRAWS = 1000
_STREAM = 55
# Half the spacing of the simulated quantiles, in standard deviations: it smooths their steps.
_SMOOTHING = 0.07


@checked
def calibrate_pod(
    simulated: Runs | Surrogate,
    size: ArrayLike,
    signal: ArrayLike,
    *,
    threshold: float,
    signal_scale: str = "log",
    gain: float | None = None,
    censored: ArrayLike | None = None,
    flaw_id: ArrayLike | None = None,
    unit: str | None = None,
    seed: int = 0,
) -> SampledCurve:
    """Correct a simulation by measured = offset + gain × simulated + noise, and give its POD.

    Args:
        simulated: 100 runs or more, or a surrogate.
        size: The sizes of the measured flaws.
        signal: Their measured signals.
        threshold: The measured signal at which a flaw is called.
        signal_scale: "log" or "linear": the scale on which the correction is a line.
        gain: A value at which to hold the gain.
        censored: -1 where a signal is at most its value, 1 where at least, else 0.
        flaw_id: Labels that the repeats of a flaw share.
        unit: Of the sizes.
        seed: Of everything random.

    Returns:
        A curve whose bound carries the uncertainty of the correction and of the simulation.

    Example:
        >>> from scipy.stats import norm
        >>> from ndtstats.uncertainty import Parameters, Simulation, calibrate_pod
        >>> laws = Parameters({"x": norm(0, 0.01)})
        >>> runs = Simulation(lambda size, x: size + x, laws, vectorized=True).run([1, 2, 5] * 40)
        >>> curve = calibrate_pod(runs, [1, 2, 2, 4, 4], [10, 21, 19, 42, 38], threshold=30)
        >>> round(curve.a50)  # the instrument shows ten times the model's signal
        3
    """
    logged = check_choice("signal_scale", signal_scale, ("log", "linear")) == "log"
    gain = None if gain is None else check_positive("gain", gain)
    data = signal_data(size, signal, threshold=threshold, censored=censored, flaw_id=flaw_id)
    rng = generator(seed, _STREAM)
    sizes, signals = _simulations(simulated, logged, rng)
    span = float(sizes.min()), float(sizes.max())
    check_measurements(data, span, logged, gain)
    laws = SignalLaws(sizes, signals, rng)
    world = np.arange(_DRAWS) % _SIMULATIONS
    mean, variance = laws.moments(data.size)
    measured = Measurements(
        signal=np.log(data.signal) if logged else data.signal,
        censored=data.censored,
        weight=data.trial_weights(),
        mean=mean[world],
        variance=variance[world],
    )
    correction = draw_corrections(measured, gain, rng)
    _require_rising(correction)
    level = np.log(data.threshold) if logged else data.threshold
    grid, _ = refined_grid(
        lambda sizes: _pod(laws, correction, level, sizes, _SIMULATIONS).mean(axis=0), span
    )
    replicates, inherited = _pod(laws, correction, level, grid, _DRAWS), simulated.warnings
    if isinstance(simulated, Surrogate):
        rare = simulated._rare
        if rare.failed.any():
            replicates *= rare.kept(grid, np.zeros((len(grid), 1)), _DRAWS, rng)[1]
        inherited += rare.failure_warnings() or simulated.runs.warnings
    checks = calibration_checks(measured, correction, gain is not None)
    curve = SampledCurve(
        estimator="calibrated simulation",
        bound="calibration",
        unit=unit,
        grid=grid,
        estimate=np.median(replicates, axis=0),
        replicates=replicates,
        checks=checks,
        details=_details(data, laws, correction, grid, signal_scale),
    )
    once = slice(None) if data.flaw is None else np.unique(data.flaw, return_index=True)[1]
    hit = (data.signal >= data.threshold) & (data.censored >= 0)
    curve = curve.with_trials(data.size[once], hit[once])
    return curve.with_warnings(
        *inherited,
        *check_warnings(checks),
        *_reach_warnings(curve, data),
        *size_warnings(curve),
        *data.pile_up_warnings(),
    )


def _simulations(
    simulated: Runs | Surrogate, logged: bool, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Sizes, and the signals of plausible simulations in rows, on the scale of the calibration."""
    if not isinstance(simulated, Runs | Surrogate):
        raise InputError(f"Expected Runs or a Surrogate; received {type(simulated).__name__}.")
    if isinstance(simulated, Runs) and not simulated.fair:
        raise InputError("These runs do not follow the laws. Pass fit_surrogate(runs, parameters).")
    runs = simulated.runs if isinstance(simulated, Surrogate) else simulated.counted()
    finished = runs.signal[~runs.failed]
    if logged:
        require_all("simulated signal", runs.signal, runs.failed | (runs.signal > 0), LOGGABLE)
    if isinstance(simulated, Surrogate):
        require_quality(simulated)
        size = size_between(simulated.size_range, np.linspace(0, 1, _SURROGATE_RUNS))
        values = simulated.parameters.sample(len(size), seed=int(rng.integers(2**63)))
        noise = rng.standard_normal(len(size))
        signals = simulated._fit.signals(size, values, noise, _SIMULATIONS).T[1:]
        # A surrogate on another scale may stray below 0 where the signal is weakest.
        return size, np.log(np.maximum(signals, finished.min() / 10)) if logged else signals
    if len(finished) < FEWEST_RUNS or not (np.ptp(finished) and np.ptp(runs.size[~runs.failed])):
        raise NoEstimateError(
            f"A calibration needs {FEWEST_RUNS} or more finished runs that differ in size and "
            f"signal, and has {len(finished)} runs. Add runs, or use a surrogate."
        )
    many = len(runs) > _MOST_RUNS
    ends = [runs.size.argmin(), runs.size.argmax()]
    rows = np.union1d(
        rng.choice(len(runs), _MOST_RUNS, replace=False) if many else range(len(runs)), ends
    )
    signal = runs.signal[rows]
    if logged:
        signal = np.log(signal, out=signal.copy(), where=np.isfinite(signal))
    return runs.size[rows], np.broadcast_to(signal, (_SIMULATIONS, len(rows)))


def _require_rising(correction: Correction) -> None:
    if np.quantile(correction.gain, 0.05) <= 0:
        raise NoEstimateError(
            "The measured signals do not clearly rise with the simulated ones (the gain could be "
            "0 or less). Measure flaws over a wider range of sizes, or check the model."
        )


def _pod(
    laws: SignalLaws, correction: Correction, level: float, sizes: Floats, count: int
) -> Floats:
    """The first `count` plausible curves."""
    quantiles, (_, variance) = laws.quantiles(sizes), laws.moments(sizes)
    finished = laws.finishing_chance(sizes)
    curves = np.empty((count, len(sizes)))
    for world in range(_SIMULATIONS):
        rows = slice(world, count, _SIMULATIONS)
        offset, gain, scatter = (draws[rows, None, None] for draws in vars(correction).values())
        blur = np.hypot(scatter, _SMOOTHING * gain * np.sqrt(variance[world, :, None])) + 1e-100
        hits = ndtr((offset + gain * quantiles[world] - level) / blur)
        curves[rows] = finished[world] * (hits @ WEIGHTS)
    return np.clip(curves, 0, 1)


def _details(
    data: SignalData, laws: SignalLaws, correction: Correction, grid: Floats, scale: str
) -> dict[str, Any]:
    def summary(draws: Floats) -> dict[str, float]:
        ends = np.quantile(draws, [0.5, 0.025, 0.975])
        return dict(zip(("estimate", "lower", "upper"), ends, strict=True))

    mean, variance = laws.moments(grid)
    return {
        "method": (
            f"On the {scale} scale, measured = offset + gain × simulated + normal noise, fitted to "
            f"{data.flaw_count} measured flaws. The bound is a quantile of {_DRAWS} posterior "
            "curves, which carry the uncertainty of all three terms and that of the simulation."
        ),
        "threshold": data.threshold,
        "signal_scale": scale,
        "flaws": data.flaw_count,
        "offset": summary(correction.offset),
        "gain": summary(correction.gain),
        "extra_scatter": summary(correction.scatter),
        "simulated_mean": mean.mean(axis=0),
        "simulated_sd": np.sqrt(variance.mean(axis=0)),
    }


def _reach_warnings(curve: SampledCurve, data: SignalData) -> list[str]:
    smallest, largest = data.size_range
    if curve.a90 is None or smallest <= curve.a90 <= largest:
        return []
    text = (
        f"a90 lies outside the measured flaws ({quantity(smallest)} to "
        f"{quantity(largest, curve.unit)}), so the calibration is extrapolated there. "
        f"Measure flaws near {quantity(curve.a90, curve.unit, 2)}."
    )
    return [Caveat(text, "unsafe")]
