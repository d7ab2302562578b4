"""Any scikit-learn regressor as a surrogate, and the tree ensemble that is built in."""

from typing import Any

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.errors import InputError
from ndtstats.uncertainty.surrogates.regression import DRAWS, MOST_JUDGED, Regression, trend

MOST_RUNS = 100_000
_FOLDS = 5
_TREES = 48


class Learner(Regression):
    """A regressor states no error of its own, so runs held out give it. Its plausible errors are
    random planes of that size, less the few gross errors that a jump leaves."""

    def __init__(
        self, regressor: Any, inputs: Floats, outputs: Floats, rng: np.random.Generator
    ) -> None:
        self._regressor, self._seed = regressor, int(rng.integers(2**31))
        self.used = count = min(len(inputs), MOST_RUNS)
        inputs, outputs = inputs[:count], outputs[:count]
        self.rows = np.arange(min(count, MOST_JUDGED))
        # Among many runs, those of one fold are enough to judge by, and are not missed in the fit.
        folds = rng.permutation(self.rows) % (_FOLDS if count < _FOLDS * MOST_JUDGED else 1)
        self.residuals = np.empty(len(self.rows))
        for fold in range(folds.max() + 1):
            held = self.rows[folds == fold]
            self._learn(np.delete(inputs, held, axis=0), np.delete(outputs, held))
            self.residuals[held] = outputs[held] - self.mean(inputs[held])
        if folds.any():
            self._learn(inputs, outputs)
        limit = 4 * np.sqrt(np.mean(self.residuals**2))
        self.noise = max(float(np.sqrt(np.mean(self.residuals.clip(-limit, limit) ** 2))), 1e-12)
        self.expected = np.full(len(self.rows), self.noise)
        terms = inputs.shape[1] + 1
        self._sd = self.systematic * self.noise / np.sqrt(terms)
        self._planes = self._sd * rng.standard_normal((terms, DRAWS))

    def _learn(self, inputs: Floats, outputs: Floats) -> None:
        from sklearn.base import clone

        try:
            model = clone(self._regressor)
            unseeded = [
                key
                for key, value in model.get_params().items()
                if key.endswith("random_state") and value is None
            ]
            model.set_params(**dict.fromkeys(unseeded, self._seed)).fit(inputs, outputs)
        except (TypeError, ValueError) as error:
            raise InputError(f"The regressor could not be fitted: {error}") from error
        self._model = model

    def mean(self, inputs: Floats) -> Floats:
        return np.ravel(self._model.predict(inputs))

    def spread(self, inputs: Floats) -> Floats:
        return self._sd * np.linalg.norm(trend(inputs), axis=1)

    def errors(self, inputs: Floats, count: int) -> Floats:
        return trend(inputs) @ self._planes[:, :count]


class Trees(Learner):
    """Extremely randomised trees about a plane. Their random cuts interpolate between runs."""

    def __init__(self, inputs: Floats, outputs: Floats, rng: np.random.Generator) -> None:
        from sklearn.ensemble import ExtraTreesRegressor

        count = len(inputs)
        # With more runs, ever more of what trees leave unexplained is the solver's own noise.
        self.systematic *= min(300 / count, 1) ** 0.25
        leaf = max(round(count**0.25 / 4), 1)
        super().__init__(ExtraTreesRegressor(_TREES, min_samples_leaf=leaf), inputs, outputs, rng)

    def _learn(self, inputs: Floats, outputs: Floats) -> None:
        self._slopes = np.linalg.lstsq(trend(inputs), outputs)[0]
        super()._learn(inputs, outputs - trend(inputs) @ self._slopes)

    def mean(self, inputs: Floats) -> Floats:
        return super().mean(inputs) + trend(inputs) @ self._slopes
