"""Tests of a fit against wider models. All are built on the likelihood, so censoring is exact."""

from collections.abc import Callable

import numpy as np
from scipy import special

from ndtstats.arguments import Floats
from ndtstats.pod.berens.expected import possible_rows
from ndtstats.pod.berens.fit import Fit, refit
from ndtstats.pod.berens.laws import Law
from ndtstats.pod.berens.likelihood import Terms
from ndtstats.pod.berens.rows import Rows


def normal_scores(law: Law, z: Floats) -> Floats:
    """Residuals moved to the normal scale, without losing either tail."""
    below, above = (special.ndtri_exp(term(z)[0]) for term in (law.log_cdf, law.log_sf))
    return np.clip(np.where(z < 0, below, -above), -30, 30)


class ScoreTests:
    """Each method gives a p-value, or None where the data cannot test the hypothesis."""

    def __init__(self, fit: Fit) -> None:
        self._fit = fit
        self._possible = possible_rows(fit)
        self._seen = fit.model.terms(fit.theta[None], fit.rows)
        self._expected = fit.model.terms(fit.theta[None], self._possible)
        self._own = (self._expected.scores(self._possible)[0] * np.sqrt(self._possible.weight)).T
        self._own_total = self._seen.scores(fit.rows)[0] @ fit.rows.weight
        self._centre = np.average(
            self._possible.x, weights=self._possible.weight * self._expected.first[0] ** 2
        )

    def polynomial(self, degree: int) -> float | None:
        """Against a mean with powers of size up to `degree`."""

        def scores(rows: Rows, terms: Terms) -> Floats:
            # The level's own column carries the weights of a changing variance.
            base, distance = terms.first[0] * terms.z_gradient[0, 0], rows.x - self._centre
            return base * distance * np.cumprod(np.tile(distance, (degree - 1, 1)), axis=0)

        return self._p_value(scores)

    def factors(self) -> float | None:
        """Against effects that change with size, or that are not in proportion to their factor."""

        def scores(rows: Rows, terms: Terms) -> Floats:
            assert rows.factors is not None
            base, factors = terms.first[0] * terms.z_gradient[0, 0], rows.factors.T
            return base * np.r_[factors * (rows.x - self._centre), factors**2]

        return self._p_value(scores)

    def variance(self) -> float | None:
        """Against a log scatter that is linear in size, or quadratic if the model's is linear."""
        power = 2 if "spread" in self._fit.model.parameters else 1
        return self._p_value(
            lambda rows, terms: (terms.first * terms.z + (rows.side == 0)) * rows.x**power
        )

    def residual_law(self) -> float | None:
        """Against skewness and kurtosis: Hermite polynomials, averaged over what is censored."""

        def scores(rows: Rows, terms: Terms) -> Floats:
            t = normal_scores(self._fit.model.law, terms.z[0])
            second, third = t * t - 1, t * (t * t - 3)
            fourth = t * third - 3 * second
            hazard = np.exp(-t * t / 2 - special.log_ndtr(-rows.side * t)) / np.sqrt(2 * np.pi)
            return np.where(rows.side == 0, [third, fourth], rows.side * hazard * [second, third])

        return self._p_value(scores)

    def _p_value(self, scores: Callable[[Rows, Terms], Floats]) -> float | None:
        total = scores(self._fit.rows, self._seen) @ self._fit.rows.weight
        added = (scores(self._possible, self._expected) * np.sqrt(self._possible.weight)).T
        if not all(np.isfinite(part).all() for part in (added, self._own, total)):
            return None
        # Only the part that the model's own parameters cannot mimic is evidence against it.
        mimicked = np.linalg.lstsq(self._own, added)[0]
        total = total - self._own_total @ mimicked
        lengths = np.linalg.norm(added, axis=0) + 1e-100
        new = (added - self._own @ mimicked) / lengths
        strengths, directions = np.linalg.eigh(new.T @ new)
        testable = strengths > 1e-9
        if not testable.any():
            return None
        statistic = (((total / lengths) @ directions)[testable] ** 2 / strengths[testable]).sum()
        return float(special.chdtrc(testable.sum(), statistic))

    def worst_outlier(self) -> tuple[int, float]:
        """The most surprising row, and the chance that the data hold one as surprising."""
        fit, rows = self._fit, self._fit.rows
        if not fit.model.has_signal:
            surprise = self._seen.log_likelihood[0]
            worst = int(surprise.argmin())
            chances = np.exp(self._expected.log_likelihood[0])
            rare = self._possible.weight[chances <= np.exp(surprise[worst]) * (1 + 1e-9)].sum()
            floor = rows.weight[worst] * np.exp(surprise[worst])
            return worst, float(-np.expm1(-max(rare, floor)))
        worst = int(self._extremity(rows, self._seen.z[0]).argmax())
        # Judge the row by a fit without it, or it would hide behind the scatter that it adds.
        others = np.where(np.arange(len(rows.x)) == worst, 0, rows.weight)
        theta = refit(fit.model, rows, fit.theta, others[None], tolerance=1e-3).theta
        row = rows.take(slice(worst, worst + 1))
        score = self._extremity(row, fit.model.terms(theta, row).z[0])[0]
        count, measured = len(rows.x), int((rows.side == 0).sum())
        degrees = max(measured - len(fit.theta), 1)
        leverage = (1 + row.x[0] ** 2) / count
        t = score * np.sqrt(degrees / measured / (1 + leverage))
        return worst, float(-np.expm1(-2 * count * special.stdtr(degrees, -t)))

    def _extremity(self, rows: Rows, z: Floats) -> Floats:
        """A censored value is extreme only in the direction of its censoring."""
        t = normal_scores(self._fit.model.law, z)
        return np.where(rows.side == 0, np.abs(t), rows.side * t)
