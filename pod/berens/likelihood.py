"""The likelihood of every Berens model, for many parameter sets at once.

With d = x - centre, a row's standardised residual is

    z = (precision * T(value; power) - level - slope * d - effects · factors) * exp(-spread * d)

where T is the Box-Cox transform. POD at `centre` depends on `level` alone, so a confidence bound
there is a bound on one parameter. Hit/miss data have `level` and `slope` only.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from ndtstats.arguments import Floats
from ndtstats.pod.berens.laws import LAWS, Derivatives, Law
from ndtstats.pod.berens.rows import Rows


class Terms(NamedTuple):
    """Per parameter set and row. `first` and `second` are derivatives of `log_likelihood` in z."""

    z: Floats
    log_likelihood: Floats
    first: Floats
    second: Floats
    z_gradient: Floats  # (sets, parameters, rows)
    jacobian_gradient: dict[int, Floats]  # of the exact rows' change of variable
    power_derivatives: tuple[Floats, Floats] | None

    def scores(self, rows: Rows) -> Floats:
        scores = self.first[:, None] * self.z_gradient
        for index, gradient in self.jacobian_gradient.items():
            scores[:, index, rows.spans[1]] += gradient
        return scores


@dataclass(frozen=True)
class Model:
    """`parameters` starts with "level". Values at or past `limits` are seen censored."""

    scatter: str
    parameters: tuple[str, ...] = ("level", "slope")
    limits: tuple[float | None, float | None] = (0.0, 0.0)

    @property
    def law(self) -> Law:
        return LAWS[self.scatter]

    @property
    def has_signal(self) -> bool:
        return "precision" in self.parameters

    @property
    def effects(self) -> list[int]:
        """The places of the parameters that multiply the rows' factors."""
        return [place for place, name in enumerate(self.parameters) if name.startswith("effect")]

    def named(self, theta: Floats) -> dict[str, Floats]:
        """Each parameter as a column, to broadcast against rows."""
        return dict(zip(self.parameters, np.atleast_2d(theta).T[:, :, None], strict=True))

    def level(self, theta: Floats, x: Floats) -> Floats:
        """The level at each x (columns) for each parameter set (rows)."""
        named = self.named(theta)
        line = named["level"] + named.get("slope", 0.0) * x
        return line * np.exp(-named["spread"] * x) if "spread" in named else line

    def level_gradient(self, theta: Floats, x: Floats) -> Floats:
        damping = np.exp(-self.named(theta).get("spread", 0.0) * x).ravel()
        columns = {"level": damping, "slope": x * damping, "spread": -x * self.level(theta, x)[0]}
        return np.array([columns.get(name, 0 * x) for name in self.parameters])

    def recentred(self, theta: Floats, x: Floats) -> Floats:
        """The same curve's parameters about each centre in x."""
        named = self.named(theta)
        damping = np.exp(-named.get("spread", 0.0) * x).reshape(-1, 1)
        scaled = ~np.isin(self.parameters, ("power", "spread"))
        moved = np.where(scaled, theta * damping, theta)
        moved[:, 0] = self.level(theta, x)[0]
        return moved

    def terms(self, theta: Floats, rows: Rows, centre: Floats | None = None) -> Terms:
        named = self.named(theta)
        exact = rows.spans[1]
        distance = rows.x[None] if centre is None else rows.x - centre[:, None]
        z = -named["level"] - named.get("slope", 0.0) * distance
        columns = {"level": np.full((1, len(rows.x)), -1.0), "slope": -distance}
        if rows.factors is not None:
            z = z - theta[:, self.effects] @ rows.factors.T
            for place, column in zip(self.effects, rows.factors.T, strict=True):
                columns[self.parameters[place]] = -column[None]
        jacobian, log_jacobian, curvature = {}, np.zeros((1, 1)), None
        if self.has_signal:
            signal = rows.value[None]
            jacobian["precision"] = 1 / named["precision"]
            log_jacobian = np.log(named["precision"])
            if "power" in named:
                signal, in_power, in_power_twice = box_cox(rows.value, named["power"])
                columns["power"] = named["precision"] * in_power
                curvature = (in_power, named["precision"] * in_power_twice)
                jacobian["power"] = rows.value[None, exact]
                log_jacobian = log_jacobian + named["power"] * jacobian["power"]
            columns["precision"] = signal
            z = z + named["precision"] * signal
        if "spread" in named:
            damping = np.exp(-named["spread"] * distance)
            z = z * damping
            columns = {name: column * damping for name, column in columns.items()}
            columns["spread"] = -distance * z
            curvature = curvature and (curvature[0] * damping, curvature[1] * damping)
            jacobian["spread"] = -distance[:, exact]
            log_jacobian = log_jacobian + named["spread"] * jacobian["spread"]
        value, first, second = self._by_side(z, rows)
        value[:, exact] += log_jacobian
        gradient = np.stack(np.broadcast_arrays(*(columns[name] for name in self.parameters)), 1)
        by_index = {self.parameters.index(name): part for name, part in jacobian.items()}
        return Terms(z, value, first, second, gradient, by_index, curvature)

    def _by_side(self, z: Floats, rows: Rows) -> Derivatives:
        value, first, second = np.empty((3, *z.shape))
        law = self.law
        for span, term in zip(rows.spans, (law.log_cdf, law.log_pdf, law.log_sf), strict=True):
            if span.stop > span.start:
                value[:, span], first[:, span], second[:, span] = term(z[:, span])
        return value, first, second

    def totals(self, terms: Terms, rows: Rows, weight: Floats) -> Derivatives:
        """The log-likelihood, its gradient and its Hessian. `weight` is (sets or 1, rows)."""
        first = terms.first * weight
        slopes = terms.z_gradient.swapaxes(1, 2)
        gradient = (first[:, None] @ slopes)[:, 0]
        hessian = (terms.z_gradient * (terms.second * weight)[:, None]) @ slopes
        place = {name: index for index, name in enumerate(self.parameters)}
        if "spread" in place:
            # Every derivative of z carries the factor exp(-spread * d).
            distance = terms.z_gradient[:, 1] / terms.z_gradient[:, 0]
            mixed = -((first * distance)[:, None] @ slopes)[:, 0]
            hessian[:, place["spread"]] += mixed
            hessian[:, :, place["spread"]] = hessian[:, place["spread"]].copy()
        if terms.power_derivatives is not None:
            power, precision = place["power"], place["precision"]
            mixed, twice = ((first * part).sum(1) for part in terms.power_derivatives)
            hessian[:, power, precision] += mixed
            hessian[:, precision, power] += mixed
            hessian[:, power, power] += twice
        exact_weight = weight[:, rows.spans[1]]
        for index, part in terms.jacobian_gradient.items():
            gradient[:, index] += (part * exact_weight).sum(1)
            if index == place["precision"]:
                hessian[:, index, index] -= part[:, 0] ** 2 * exact_weight.sum(1)
        return (terms.log_likelihood * weight).sum(1), gradient, hessian


def box_cox(log_value: Floats, power: Floats) -> Derivatives:
    """(exp(power * log_value) - 1) / power, and its first two derivatives in `power`."""
    product = power * log_value
    near_zero = np.abs(product) < 0.01
    divisor = np.where(near_zero, 1.0, product)
    growth = np.exp(product)
    zeroth = special.exprel(product)
    # The recurrences cancel near 0, where the series converge fast.
    first = np.where(
        near_zero,
        np.polyval([1 / 144, 1 / 30, 1 / 8, 1 / 3, 1 / 2], product),
        (growth - zeroth) / divisor,
    )
    second = np.where(
        near_zero,
        np.polyval([1 / 168, 1 / 36, 1 / 10, 1 / 4, 1 / 3], product),
        (growth - 2 * first) / divisor,
    )
    square = log_value * log_value
    return log_value * zeroth, square * first, square * log_value * second
