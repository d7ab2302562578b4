"""The Gibbs sampler's chains: whether they have converged, and the posterior that they give."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ndtstats.arguments import Floats
from ndtstats.flaws.gibbs import USE_QUADRATURE, GibbsSampler
from ndtstats.flaws.laws import LOG_LIMIT
from ndtstats.flaws.likelihood import Likelihood
from ndtstats.flaws.model import FlawModel
from ndtstats.flaws.support import Block, Moment, Solution, integrands
from ndtstats.limits import check_limit
from ndtstats.results import Result
from ndtstats.units import quantity

MAX_SIMULATED_FLAWS = 1_000_000_000
MAX_STATES = 20_000_000
_KEPT_LAWS = 24_000
_MAX_R_HAT = 1.02
_MIN_EFFECTIVE_SIZE = 400


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Chains(Result):
    """The Gibbs sampler's chains, after the first quarter is dropped as burn-in.

    Attributes:
        traces: For each quantity, one row a chain.
        r_hat: Near 1 where the chains agree.
        effective_size: The independent draws that they are worth.
        emv: The mean size of the simulated and measured flaws.
        tmv: The mean of the size law at the posterior means of its parameters.

    Example:
        >>> Chains(traces={}, r_hat={}, effective_size={}, emv=None, tmv=2.0).facts()
        [('EMV', 'none'), ('TMV', '2')]
    """

    traces: Mapping[str, Floats]
    r_hat: Mapping[str, float]
    effective_size: Mapping[str, float]
    emv: float | None
    tmv: float

    def title(self) -> str:
        return "Gibbs chains"

    def facts(self) -> list[tuple[str, str]]:
        mixing = [
            (
                name,
                f"R-hat {self.r_hat[name]:.3f}, {self.effective_size[name]:,.0f} effective draws",
            )
            for name in self.traces
        ]
        return [*mixing, ("EMV", quantity(self.emv)), ("TMV", quantity(self.tmv))]

    def _document(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("r_hat", "effective_size", "emv", "tmv")}


def run_chains(
    model: FlawModel, chains: int, iterations: int, ignored: Mapping[Moment, str], flaws: float
) -> tuple[Solution, Chains]:
    """Every curve draw gets two or more chains. `flaws` is roughly how many a vessel holds."""
    each = max(math.ceil(chains / model.rows), 2)
    states = model.rows * each * iterations
    check_limit("Chains times iterations", states, MAX_STATES, "Ask for fewer.")
    check_limit("Flaws to simulate", states * flaws, MAX_SIMULATED_FLAWS, USE_QUADRATURE)
    raw = GibbsSampler(model, np.repeat(np.arange(model.rows), each)).run(iterations)
    raw = {name: trace[:, iterations // 4 :] for name, trace in raw.items()}
    diagnosed = _diagnose(model, raw)
    return _solution(model, raw, ignored), diagnosed


def _diagnose(model: FlawModel, raw: dict[str, Floats]) -> Chains:
    prior = model.prior.size
    traces = {"count": raw["count"], **prior.parameters(raw["location"], raw["scale"])}
    means = {name: float(trace.mean()) for name, trace in traces.items()}
    if prior.one_dimensional:
        del traces["shape"]
    mixing = {
        name: convergence(_normal_scores(trace), model.rows) for name, trace in traces.items()
    }
    poor = [
        f"{name} (R-hat {r_hat:.3f}, {size:,.0f} effective draws)"
        for name, (r_hat, size) in mixing.items()
        if r_hat > _MAX_R_HAT or size < _MIN_EFFECTIVE_SIZE
    ]
    caution = (
        f"The Gibbs chains have not converged for {', '.join(poor)}. "
        'Raise `iterations`, or use engine = "quadrature".'
    )
    sizes = raw["mean_size"][raw["count"] > 0]
    return Chains(
        traces=traces,
        r_hat={name: pair[0] for name, pair in mixing.items()},
        effective_size={name: pair[1] for name, pair in mixing.items()},
        emv=float(sizes.mean()) if len(sizes) else None,
        tmv=math.exp(min(prior.log_mean_size(means), LOG_LIMIT)),
        warnings=(caution,) if poor else (),
    )


def _normal_scores(trace: Floats) -> Floats:
    """Ranks make the diagnostics valid for heavy tails too."""
    _, inverse, counts = np.unique(trace, return_inverse=True, return_counts=True)
    return special.ndtri((np.cumsum(counts) - counts / 2) / trace.size)[inverse].reshape(
        trace.shape
    )


def convergence(trace: Floats, groups: int = 1) -> tuple[float, float]:
    """Split R-hat and the effective sample size. Only chains of one group share a target."""
    length = trace.shape[1] // 2
    halves = trace[:, : 2 * length].reshape(groups, -1, length)
    centred = halves - halves.mean(axis=2, keepdims=True)
    spectrum = np.abs(np.fft.rfft(centred, 2 * length)) ** 2
    covariance = np.fft.irfft(spectrum.mean(axis=(0, 1)))[:length] / length
    total = covariance[0] + halves.mean(axis=2).var(axis=1, ddof=1).mean()
    if covariance[0] <= 1e-24 * np.mean(halves**2):
        # Chains that never move have converged only if they all stand at one value.
        return (1.0, float(trace.size)) if np.ptp(trace) == 0 else (math.inf, float(len(trace)))
    within = covariance[0] * length / (length - 1)
    correlation = 1 - (within - covariance) / total
    # Geyer's rule: sum pairs of lags while the sums stay positive and fall.
    pairs = np.minimum.accumulate(correlation[: length // 2 * 2].reshape(-1, 2).sum(axis=1))
    time = max(2 * pairs[pairs > 0].sum() - 1, 1.0)
    return math.sqrt(total / within), float(halves.size / time)


def _solution(model: FlawModel, raw: dict[str, Floats], ignored: Mapping[Moment, str]) -> Solution:
    """Given each sampled law the counts are averaged exactly, which lowers the error."""
    stride = min(math.ceil(raw["scale"].size / _KEPT_LAWS), raw["scale"].shape[1] // 8)
    kept = np.array([raw["location"], raw["scale"]])[:, :, ::stride]
    likelihood = Likelihood(model, level=1)
    blocks, by_row = [], []
    for row, (location, scale) in enumerate(kept.reshape(2, model.rows, -1).swapaxes(0, 1)):
        rows = np.array([row])
        found = likelihood.evaluate(location, scale, rows)
        by_row.append(integrands(model, location, scale, found))
        blocks.append(
            Block(
                rows=rows,
                location=location,
                scale=scale,
                weight=np.full((1, len(scale)), 1 / len(scale)),
                reported=found.reported,
                small=found.small,
            )
        )
    moments, errors = {}, {}
    for key in by_row[0].keys() - set(ignored):
        values = np.array([one[key].ravel() for one in by_row])
        moments[key] = values.mean(axis=1)
        if key[1] == 1 and values.any():
            values /= np.abs(values).mean()
            _, size = convergence(values.reshape(kept.shape[1:]), model.rows)
            errors[key] = math.sqrt(values.var(axis=1).mean() / size)
    return Solution(tuple(blocks), moments, errors, None, 1, ignored)
