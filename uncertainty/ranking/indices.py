"""Sobol indices or Shapley effects of the signal and of detection, and the ranking they give."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import Floats, as_vector, check_number, check_probability
from ndtstats.checked import checked
from ndtstats.errors import InputError
from ndtstats.results import Caveat, Interval, Result
from ndtstats.uncertainty.propagate.simulation import Simulation
from ndtstats.uncertainty.ranking.designs import ShapleyDesign, SobolDesign
from ndtstats.uncertainty.ranking.resampling import ENDS, ends
from ndtstats.uncertainty.ranking.responses import Responses
from ndtstats.uncertainty.ranking.variances import Variances, is_resolved, pool, variances_at
from ndtstats.uncertainty.surrogates.surrogate import Surrogate
from ndtstats.units import percent, quantity

_NOTICED = 0.01


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Ranking(Result):
    """Each parameter's share of the variance, with two-sided intervals.

    Attributes:
        ranking: The parameters, the most influential first.
        ranked_on: "detection" or "signal"; None if neither varies.
        unresolved: The pairs whose order could be the other way round.
        overall: Total indices or Shapley effects of `ranked_on`, pooled over the sizes.
        noise: The pooled share of the model's own noise, or of all that a surrogate leaves
            unexplained. None for a model that always gives the same signal.
        method: "sobol" for independent parameters, or else "shapley".
        names: The parameters, in the order of the arrays.
        sizes: The flaw sizes ranked.
        pod: POD at each of them.
        signal: "first" and "total", or "shapley": a row a size, NaN where nothing varies.
        detection: The same, for detection.
        threshold: The signal that counts as a find.
        confidence: Of the intervals.
        model_runs: The new runs that it took.

    Example:
        >>> from scipy.stats import lognorm
        >>> from ndtstats.uncertainty import Parameters, Simulation, rank_parameters
        >>> laws = Parameters({"gain": lognorm(0.2)})
        >>> model = Simulation(lambda size, gain: size * gain, laws, vectorized=True)
        >>> rank_parameters(model, 1, threshold=1).facts()
        [('gain', '1.000 (1.000 to 1.000)')]
    """

    ranking: tuple[str, ...]
    ranked_on: str | None
    unresolved: tuple[tuple[str, str], ...]
    overall: Interval[Floats]
    noise: Interval[float] | None
    method: str
    names: tuple[str, ...]
    sizes: Floats
    pod: Floats
    signal: Mapping[str, Interval[Floats]]
    detection: Mapping[str, Interval[Floats]]
    threshold: float | None
    confidence: float
    model_runs: int

    @property
    def measure(self) -> str:
        return "total Sobol index" if self.method == "sobol" else "Shapley effect"

    @property
    def noise_label(self) -> str:
        """What to call `noise`; empty if there is too little of it to mention."""
        if self.noise is None or not self.noise.estimate >= _NOTICED:
            return ""
        return "the solver's own noise" if self.model_runs else "noise, or surrogate's misfit"

    def title(self) -> str:
        return f"Influence on {self.ranked_on or 'a constant signal'} ({self.measure})"

    def facts(self) -> list[tuple[str, str]]:
        show = "{:.3f}".format
        facts = [(name, self.overall.text(self.names.index(name), show)) for name in self.ranking]
        if self.noise is not None and self.noise_label:
            facts.append((self.noise_label, self.noise.text((), show)))
        return facts

    def _document(self) -> dict[str, Any]:
        def by_name(interval: Interval[Floats]) -> dict[str, Any]:
            return {name: ends(interval, (..., column)) for column, name in enumerate(self.names)}

        return {
            **super()._document(),
            "ranking": self.ranking or None,
            "overall": by_name(self.overall),
            "noise": self.noise and dict(zip(ENDS, self.noise, strict=True)),
            "signal": {kind: by_name(each) for kind, each in self.signal.items()},
            "detection": {kind: by_name(each) for kind, each in self.detection.items()},
        }

    def _columns(self) -> dict[str, Any]:
        order = [self.names.index(name) for name in self.ranking]
        return {"parameter": self.ranking, **ends(self.overall, order)}


@checked
def rank_parameters(
    model: Simulation | Surrogate,
    size: ArrayLike,
    *,
    threshold: float | None = None,
    samples: int | None = None,
    confidence: float = 0.95,
    seed: int = 0,
) -> Ranking:
    """Rank the parameters by their influence on detection, or on the signal.

    Args:
        model: A simulation, which is run anew, or a surrogate, whose error joins the intervals.
        size: The flaw sizes at which to rank.
        threshold: The signal that counts as a find. With none, the signal itself is ranked.
        samples: Rows of the design. Each takes up to (parameters + 2) runs a size, and 16
            more in all show whether the model has noise of its own.
        confidence: Of the two-sided intervals.
        seed: Fixes the random numbers.

    Returns:
        Sobol indices if the parameters are independent, and otherwise Shapley effects.

    Example:
        >>> from scipy.stats import norm
        >>> from ndtstats.uncertainty import Parameters, Simulation, rank_parameters
        >>> laws = Parameters({"gain": norm(), "tilt": norm()})
        >>> model = Simulation(lambda size, gain, tilt: 2 * gain + tilt, laws, vectorized=True)
        >>> rank_parameters(model, 1.0).overall.estimate.round(1)  # 4 and 1 parts in 5
        array([0.8, 0.2])
    """
    sizes = np.unique(as_vector("size", size))
    if not len(sizes):
        raise InputError("size is empty. Give the flaw sizes at which to rank.")
    check_probability("confidence", confidence)
    threshold = None if threshold is None else check_number("threshold", threshold)
    responses = Responses(model, samples, seed, 0, twins_at=sizes)
    responses.check_sizes("size", sizes)
    parameters = responses.parameters
    kind_of_design = SobolDesign if parameters.independent else ShapleyDesign
    design = kind_of_design(parameters, responses.rows, responses.rng)
    on_signal, on_detection, pod = zip(
        *(variances_at(responses, design, each, threshold) for each in sizes), strict=True
    )
    ranked_on, pooled = pool(on_signal, on_detection)
    overall = Interval(*pooled.interval(design.main, confidence))
    noise = None
    if ranked_on and (responses.noisy or responses.is_surrogate):
        noise = Interval(*pooled.interval("noise", confidence)[:, 0].tolist())
    order = (
        np.argsort(-pooled.shares(design.main)[:, 0], kind="stable").tolist() if ranked_on else []
    )
    unresolved = tuple(
        (parameters.names[high], parameters.names[low])
        for high, low in combinations(order, 2)
        if not is_resolved(pooled, design.main, high, low, confidence)
    )
    return Ranking(
        ranking=tuple(parameters.names[column] for column in order),
        ranked_on=ranked_on,
        unresolved=unresolved,
        overall=overall,
        noise=noise,
        method=design.method,
        names=parameters.names,
        sizes=sizes,
        pod=np.array(pod),
        signal=_by_size(on_signal, confidence),
        detection=_by_size(on_detection, confidence),
        threshold=threshold,
        confidence=confidence,
        model_runs=responses.model_runs,
        warnings=(
            *_basis_warnings(ranked_on, threshold),
            *_unresolved_warnings(unresolved, confidence),
            *_noise_warnings(noise if responses.noisy else None, ranked_on),
            *_source_warnings(responses),
        ),
    )


def _by_size(variances: tuple[Variances, ...], confidence: float) -> Mapping[str, Interval[Floats]]:
    return {
        kind: Interval(*np.stack([each.interval(kind, confidence) for each in variances], 1))
        for kind in variances[0].parts
        if kind != "noise"
    }


def _basis_warnings(ranked_on: str | None, threshold: float | None) -> list[str]:
    if ranked_on is None:
        return [
            "There is no ranking: no parameter changes the signal at these sizes. "
            "Check that the model uses its parameters."
        ]
    if ranked_on == "detection":
        return []
    if threshold is None:
        text = "The ranking is by influence on the signal. Give a threshold to rank on detection."
        return [Caveat(text, "note")]
    return [
        f"Detection hardly varies at these sizes with the threshold at {quantity(threshold)}, so "
        "the ranking is by influence on the signal. Choose sizes where POD lies between 0 and 1."
    ]


def _unresolved_warnings(pairs: tuple[tuple[str, str], ...], confidence: float) -> list[str]:
    if not pairs:
        return []
    listing = "; ".join(f"{high!r} and {low!r}" for high, low in pairs[:6])
    more = f"; and {len(pairs) - 6} more pairs" if len(pairs) > 6 else ""
    return [
        f"These ranks are not resolved at {percent(confidence)} confidence: {listing}{more}. "
        "Treat each pair as a tie, or add runs."
    ]


def _noise_warnings(noise: Interval[float] | None, ranked_on: str | None) -> list[str]:
    if noise is None or noise.estimate < _NOTICED:
        return []
    return [
        f"The solver's own noise makes {percent(noise.estimate, 2)} of the variance of "
        f"{'detection' if ranked_on == 'detection' else 'the signal'}: it gives other signals for "
        "the same inputs. That share is kept out of the parameters' indices. If the noise is only "
        "numerical, refine the solver; if it is physical, make it a parameter."
    ]


def _source_warnings(responses: Responses) -> list[str]:
    if isinstance(responses.model, Surrogate):
        failed = np.count_nonzero(responses.model.runs.failed)
        ignored = f"The ranking knows nothing of the {failed:,} runs that failed. Mend them."
        return [*responses.model.warnings, *([ignored] if failed else [])]
    if not responses.failed_runs:
        return []
    as_misses = responses.model.execution.on_failure == "miss"
    return [
        f"{responses.failed_runs:,} of the ranking's {responses.model_runs:,} runs failed. Rows of "
        "the design that hold one are left out of the indices"
        + (" of the signal; in those of detection the run is a miss." if as_misses else ".")
        + " A parameter that causes failures may be misjudged: mend the model."
    ]
