"""From runs, or a surrogate of them, to a judged curve: all that [pod] does with a [model]."""

from dataclasses import dataclass
from typing import Any

from ndtstats.arguments import check_number
from ndtstats.checked import checked
from ndtstats.pod import PodAnalysis, analyse_pod
from ndtstats.uncertainty.propagate.runs import Runs
from ndtstats.uncertainty.simulated.inspections import as_inspections
from ndtstats.uncertainty.surrogates.curve import SIMULATED, surrogate_pod
from ndtstats.uncertainty.surrogates.surrogate import Surrogate

# Keywords of `analyse_pod` for work that starts from the finished curve.
_FURTHER = ("compare", "noise", "false_calls", "average", "plan")


@checked
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SimulatedPod(PodAnalysis):
    """What `simulated_pod` found.

    Example:
        >>> from ndtstats.pod import PodAnalysis
        >>> issubclass(SimulatedPod, PodAnalysis)
        True
    """


@checked
def simulated_pod(
    source: Runs | Surrogate,
    *,
    threshold: float,
    unit: str | None = None,
    signal_unit: str | None = None,
    seed: int = 0,
    **options: Any,
) -> SimulatedPod:
    """The POD curve of a signal model, judged as a study judges it.

    Args:
        source: Runs, or a surrogate.
        threshold: The signal at which a flaw is called.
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
        >>> round(simulated_pod(runs, threshold=1).a90, 1)  # 10 ** 0.128
        1.3
    """
    options |= {"threshold": check_number("threshold", threshold), "seed": seed}
    if isinstance(source, Surrogate):
        data, curve = None, surrogate_pod(source, unit=unit, seed=seed)
    else:
        data, needed = as_inspections(source, options, unit, signal_unit)
        options = needed | options
        fitted = analyse_pod(data, **options | dict.fromkeys(_FURTHER)).curve
        assert fitted is not None
        curve = fitted.with_warnings(SIMULATED)
    return SimulatedPod(**vars(analyse_pod(data or curve, curve=curve, **options)))
