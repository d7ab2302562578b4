"""Signals for the ranking, from the model itself or from a surrogate with its plausible errors."""

from collections.abc import Callable

import numpy as np

from ndtstats.arguments import Floats, check_count, generator
from ndtstats.errors import InputError
from ndtstats.limits import MAX_RUNS, check_limit
from ndtstats.uncertainty.propagate.simulation import Simulation
from ndtstats.uncertainty.ranking.resampling import Resampler, ratio
from ndtstats.uncertainty.surrogates.surrogate import Surrogate

FEWEST_SAMPLES = 64
_MODEL_SAMPLES = 8192
_SURROGATE_SAMPLES = 2048
_VERSIONS = 64
_STREAM = 54


class Responses:
    """Signals at `rows` draws of the parameters. `model_runs` counts the runs that they took."""

    def __init__(
        self, model: Simulation | Surrogate, samples: int | None, seed: int, stream: int
    ) -> None:
        if not isinstance(model, Simulation | Surrogate):
            raise InputError(
                f"Expected a Simulation or a Surrogate; received {type(model).__name__}. "
                "To work from existing runs, pass fit_surrogate(runs, parameters)."
            )
        self.model, self.parameters = model, model.parameters
        self.rows = checked_samples(model, samples)
        self.rng = generator(seed, _STREAM, stream)
        self.resampler = Resampler(self.rows, self.rng)
        self.model_runs = self.failed_runs = 0
        # What a surrogate leaves unexplained is one more input, which stays with its row.
        self._noise, self._other_noise = self.rng.standard_normal((2, self.rows))

    def check_sizes(self, name: str, sizes: Floats) -> None:
        if isinstance(self.model, Surrogate):
            self.model.require_inside(name, sizes)

    def signals(self, size: float, values: Floats, *, plausible: bool = True) -> Floats:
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

    def repeated(self, size: float, values: Floats) -> Floats | None:
        """A surrogate's signals with the unexplained part drawn afresh."""
        if isinstance(self.model, Simulation):
            return None
        regression = self.model._fit.regression
        # With few runs, plausible surrogates miss interactions that cross-validation hints at.
        misfit = max(regression.noise, float(np.sqrt(np.mean(regression.residuals**2))) / 2)
        noise = self._noise + (self._other_noise - self._noise) * misfit / regression.noise
        return self.model._fit.signals(size, values, noise, 0)[:, 0]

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
        samples = check_count("samples", samples, minimum=FEWEST_SAMPLES)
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
