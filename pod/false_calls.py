"""False calls beside a curve: where the noise comes from, and what the threshold trades."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ndtstats.arguments import Floats, Ints
from ndtstats.errors import InputError, NoEstimateError
from ndtstats.pod.dispatch import Method
from ndtstats.pod.inspections import Inspections
from ndtstats.pod.inspectors import sizes_of
from ndtstats.pod.noise import Noise, fit_noise
from ndtstats.results import Caveat
from ndtstats.tables import read_table
from ndtstats.units import quantity

_THRESHOLDS = 13


@dataclass(frozen=True)
class NoiseSample:
    """Signals where there is no flaw, and the keywords with which `fit_noise` takes them."""

    values: Floats
    censored: Ints
    warnings: tuple[str, ...]
    options: Mapping[str, Any]

    def at(self, threshold: float) -> Noise:
        noise = fit_noise(self.values, threshold=threshold, censored=self.censored, **self.options)
        return replace(noise, warnings=(*self.warnings, *noise.warnings))


def noise_sample(
    data: Inspections | None,
    *,
    table: Any = None,
    column: str | int | None = None,
    below_size: float | None = None,
    **options: Any,
) -> NoiseSample:
    if below_size is None:
        if table is None:
            raise InputError("The noise has no `table`. Name the file that holds its signals.")
        table = read_table(table)
        found = table.find("noise", ["noise"]) if column is None else table.column(column)
        values, censored = found.signals()
        kept = ~np.isnan(values)
        warnings = table.reading({"noise": found}, kept=kept).warnings
        return NoiseSample(values[kept], censored[kept], warnings, options)
    if data is None or data.kind != "signal":
        raise InputError("Noise by `below_size` needs a table of signals. Give a noise column.")
    small = data.size < below_size
    if not small.any():
        raise InputError(
            f"No flaw is under the noise size {below_size:g}; the smallest is "
            f"{quantity(data.size.min(), data.size_unit)}. Raise it."
        )
    repeated = data.flaw is not None and len(set(data.flaw[small])) < small.sum()
    caution = Caveat(
        "The noise comes from repeated inspections of the same sites, but its bound takes them as "
        "independent and may be too low. Measure noise at more sites.",
        "unsafe",
    )
    return NoiseSample(
        data.response[small], data.censored[small], (caution,) * bool(repeated), options
    )


def trade_off(method: Method, data: Inspections, noise: NoiseSample) -> list[dict[str, Any]]:
    threshold, spread = method.options["threshold"], noise.values.std()
    low = min(float(np.median(noise.values)), threshold)
    high = max(low + 5 * spread, threshold + spread)
    # Thresholds are rounded to their spacing, as a user would set them.
    digits = 1 - int(np.floor(np.log10((high - low) / _THRESHOLDS)))
    levels = np.union1d(np.linspace(low, high, _THRESHOLDS).round(digits), [threshold])
    rows = []
    for level in levels[(levels > 0) | (threshold <= 0)].tolist():
        try:
            curve = method.fit(data, threshold=level)
        except NoEstimateError:
            curve = None
        rate = noise.at(level)
        rows.append(
            {"threshold": level, "false_call": rate.probability, "false_call_upper": rate.upper}
            | sizes_of(curve)
        )
    return rows
