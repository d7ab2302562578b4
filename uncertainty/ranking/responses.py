"""Signals for the ranking, from the model itself or from a surrogate with its plausible errors."""

from collections.abc import Callable

import numpy as np

from ndtstats.arguments import Floats, check_count, generator
from ndtstats.errors import InputError
from ndtstats.limits import MAX_RUNS, check_limit
from ndtstats.uncertainty.propagate.simulation import Simulation
from ndtstats.uncertainty.ranking.designs import steps_per_row
from ndtstats.uncertainty.ranking.resampling import Resampler, ratio
from ndtstats.uncertainty.surrogates.surrogate import Surrogate

FEWEST_SAMPLES = 64
TWINS = 8  # rows that are run twice, to see whether the model has noise of its own
_MODEL_SAMPLES = 8192
_SURROGATE_SAMPLES = 2048
_VERSIONS = 64
_STREAM = 54


class Responses:
    """Signals at `rows` draws of the parameters. `model_runs` counts the runs that they took."""

    def __init__(
        self,
        model: Simulation | Surrogate,
        samples: int | None,
        seed: int,
        stream: int,
        twins_at: Floats | None = None,
    ) -> None:
        if not isinstance(model, Simulation | Surrogate):
            raise InputError(
                f"Expected a Simulation or a Surrogate; received {type(model).__name__}. "
                "To work from existing runs, pass fit_surrogate(runs, parameters)."
            )
        self.model, self.parameters = model, model.parameters
        self.rows = checked_samples(model, samples)
        self.is_surrogate = isinstance(model, Surrogate)
        self.model_runs = self.failed_runs = 0
        self.noisy = bool(twins_at is not None and self._is_noisy(twins_at, seed))
        if self.noisy and samples is not None:  # the repeats are paid for with fewer rows
            steps = steps_per_row(self.parameters)
            self.rows = self.rows * steps // (steps + 1)
        self.rng = generator(seed, _STREAM, stream)
        self.resampler = Resampler(self.rows, self.rng)
        # What a surrogate leaves unexplained is one more input, which stays with its row.
        self._noise, self._other_noise = self.rng.standard_normal((2, self.rows))

    def check_sizes(self, name: str, sizes: Floats) -> None:
        if isinstance(self.model, Surrogate):
            self.model.require_inside(name, sizes)

    def _is_noisy(self, sizes: Floats, seed: int) -> bool:
        if self.is_surrogate:
            return False
        levels = generator(seed, _STREAM, 4).random((TWINS, len(self.parameters.names)))
        values = self.parameters.from_uniform(levels)
        size = np.tile(np.resize(sizes[::-1], TWINS), 2)
        first, second = self.signals(size, np.array([values, values]))
        return not np.allclose(first, second, rtol=1e-9, atol=0, equal_nan=True)

    def signals(self, size: float | Floats, values: Floats, *, plausible: bool = True) -> Floats:
        """From (..., rows, parameters) to (..., rows, versions), the best estimate first."""
        table = values.reshape(-1, values.shape[-1])
        if isinstance(self.model, Surrogate):
            noise = np.broadcast_to(self._noise[: values.shape[-2]], values.shape[:-1]).ravel()
            signals = self.model._fit.signals(size, table, noise, _VERSIONS * plausible)
        else:
            runs = self.model.evaluate(np.full(len(table), size), table)
            self.model_runs += len(runs)
            self.failed_runs += len(runs.failures)
            signals = runs.signal
        return signals.reshape(*values.shape[:-1], -1)

    def repeating_first(self, size: float, values: Floats) -> Floats:
        """The signals of a design's steps, then those of its first step with fresh noise."""
        if self.noisy:  # in one call, or a store would answer with the same runs
            return self.signals(size, np.r_[values, values[:1]])
        signals = self.signals(size, values)
        again = signals[0]
        if isinstance(self.model, Surrogate):
            regression = self.model._fit.regression
            # With few runs, plausible surrogates miss interactions that cross-validation hints at.
            misfit = max(regression.noise, float(np.sqrt(np.mean(regression.residuals**2))) / 2)
            noise = self._noise + (self._other_noise - self._noise) * misfit / regression.noise
            again = np.broadcast_to(self.model._fit.signals(size, values[0], noise, 0), again.shape)
        return np.r_[signals, again[None]]

    def pod(self, size: float, values: Floats, threshold: float) -> Floats:
        """The estimate of POD, then its replicates."""
        signals = self.signals(size, values)
        hits, counted = self.resampler.means(np.array([signals >= threshold, ~np.isnan(signals)]))
        return ratio(hits, counted)

    def rough_pod(self, values: Floats, threshold: float) -> Callable[[Floats], Floats]:
        """POD against size from these rows, with no replicates."""

        def at(size: float) -> float:
            signals = self.signals(size, values, plausible=False)
            return np.count_nonzero(signals >= threshold) / max(np.sum(~np.isnan(signals)), 1)

        return lambda sizes: np.array([at(size) for size in sizes])


def checked_samples(model: Simulation | Surrogate, samples: int | None) -> int:
    if samples is not None:
        samples = check_count("samples", samples, minimum=FEWEST_SAMPLES - TWINS)
        values = samples * (len(model.parameters.names) + 2)
        limit = MAX_RUNS // (_VERSIONS if isinstance(model, Surrogate) else 4)
        check_limit("Runs of the ranking at one size", values, limit, "Ask for fewer.")
        return samples
    if isinstance(model, Surrogate):
        return _SURROGATE_SAMPLES
    if model.costly:
        raise InputError(
            "This would run the model many thousands of times, one run a call. Pass "
            "fit_surrogate(runs, parameters) to work from existing runs, or give `samples`."
        )
    return _MODEL_SAMPLES
