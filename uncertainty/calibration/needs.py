"""What a calibration needs of its measured flaws."""

import numpy as np

from ndtstats.arguments import require_all
from ndtstats.checked import checked
from ndtstats.errors import InputError, NoEstimateError
from ndtstats.limits import check_limit
from ndtstats.pod import Inspections, SignalData, signal_data
from ndtstats.uncertainty.surrogates.grid import check_size_range

FEWEST_RUNS = 100
_MOST_MEASUREMENTS = 2000
LOGGABLE = "above 0 on a log scale (or set signal_scale to linear)"


@checked
def check_calibration(
    measured: Inspections,
    size_range: tuple[float, float],
    *,
    threshold: float,
    signal_scale: str = "log",
    gain: float | None = None,
    runs: int | None = None,
    name: str = "The table",
) -> None:
    """Refuse now what `calibrate_pod` would refuse after the costly runs are made.

    Args:
        measured: The measured flaws, from `ndtstats.pod.read_inspections`.
        size_range: The smallest and largest size to be simulated.
        threshold, signal_scale, gain: As for `calibrate_pod`.
        runs: The plain runs planned, if there will be no surrogate.
        name: What an error calls the table.

    Returns:
        Nothing: it raises an InputError, or passes.

    Example:
        >>> from ndtstats.pod import Inspections
        >>> from ndtstats.uncertainty import check_calibration
        >>> flaws = Inspections(kind="signal", size=[1, 2, 3, 4], response=[9, 22, 31, 38])
        >>> check_calibration(flaws, (1, 5), threshold=30)
    """
    if runs is not None and runs < FEWEST_RUNS:
        raise InputError(
            f"[calibration] needs {FEWEST_RUNS} runs or more. Raise sizes.runs, or add [surrogate]."
        )
    if measured.kind != "signal":
        raise InputError(
            f"{name} holds hits and misses, but a calibration needs signals. "
            "Name their column in calibration.signal."
        )
    size, (smallest, largest) = measured.size, check_size_range(size_range)
    if (outside := (size < smallest) | (size > largest)).any():
        raise InputError(
            f"{name}, row {measured.rows[outside][0]}: the size {size[outside][0]:g} lies outside "
            f"the simulated sizes ({smallest:g} to {largest:g}). Widen [sizes], or delete the row."
        )
    marks, flaw = measured.censored, measured.flaw
    data = signal_data(size, measured.response, threshold=threshold, censored=marks, flaw_id=flaw)
    check_measurements(data, size_range, signal_scale == "log", gain)


def check_measurements(
    data: SignalData, span: tuple[float, float], logged: bool, gain: float | None
) -> None:
    check_limit(
        "Measured signals", len(data.size), _MOST_MEASUREMENTS, "Fit the POD to them directly."
    )
    inside = (data.size >= span[0]) & (data.size <= span[1])
    wanted = f"within the simulated sizes, {span[0]:g} to {span[1]:g} (or widen those)"
    require_all("size", data.size, inside, wanted)
    if logged:
        for name, values in {"threshold": np.array(data.threshold), "signal": data.signal}.items():
            require_all(name, values, values > 0, LOGGABLE)
    exact, needed = data.trial_weights()[data.censored == 0].sum(), 4 if gain is None else 3
    if exact < needed - 1e-9:
        raise NoEstimateError(
            f"A calibration needs {needed} or more flaws whose signals are not censored, and has "
            f"{exact:.3g}. Measure more flaws{', or hold `gain` at 1' if gain is None else ''}."
        )
