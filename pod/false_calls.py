"""False calls beside a curve: where the noise comes from, and what the threshold trades."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ndtstats.arguments import Floats, Ints
from ndtstats.errors import InputError, NoEstimateError
from ndtstats.pod.binomial import FalseCallRate, false_call_rate
from ndtstats.pod.dispatch import Method
from ndtstats.pod.inspections import Inspections
from ndtstats.pod.inspectors import sizes_of
from ndtstats.pod.noise import Noise, fit_noise
from ndtstats.results import Caveat
from ndtstats.tables import read_table
from ndtstats.units import quantity

_THRESHOLDS = 13
_REPEATED_SITES = Caveat(
    "The false calls come from repeated inspections of the same sites, but their bound takes them "
    "as independent and may be too low. Inspect more sites."
)


def false_call_part(
    method: Method,
    data: Inspections | None,
    noise: Mapping[str, Any] | None,
    counted: Mapping[str, int] | None,
    confidence: float,
) -> dict[str, Any]:
    """From the noise or the count that the user gives, or else from the table's blanks."""
    threshold, blanks = method.options.get("threshold"), data and data.blanks
    rate_at: Callable[[float], FalseCallRate] | None = None
    rate, values, warnings = None, None, []
    if counted and noise:
        raise InputError("Give counted false calls or noise signals, not both.")
    if noise:
        if threshold is None:
            raise InputError("Noise needs a threshold: the signal at which a flaw is called.")
        sample = noise_sample(data, **noise, confidence=confidence)
        rate_at, values = sample.at, sample.values
    elif counted:
        rate = false_call_rate(**counted, confidence=confidence)
    elif blanks:
        rate_at, values = partial(_calls_in, blanks, confidence), blanks.response
    if blanks and (counted or (noise and not noise.get("below_size"))):
        warnings.append("The false calls are those stated: the rows of size 0 are not among them.")
    rate = rate or (rate_at and rate_at(threshold))  # type: ignore[arg-type]
    part: dict[str, Any] = {
        "false_calls": rate,
        "warnings": [*warnings, *(rate.warnings if rate else ())],
    }
    if data is not None and data.kind == "signal" and threshold is not None:
        part["_trade_off"] = TradeOff(method, data, values, rate_at)
    return part


def _calls_in(blanks: Inspections, confidence: float, threshold: float | None) -> FalseCallRate:
    calls, sites = (int(each.sum()) for each in blanks.detections(threshold))
    repeated = len(set(blanks.rows.tolist())) < len(blanks.rows)
    rate = false_call_rate(calls, sites, confidence=confidence)
    return replace(rate, warnings=(_REPEATED_SITES,) * repeated)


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
    parts = (
        [data.subset(small)] if (small := (data.size < below_size) & (data.size > 0)).any() else []
    )
    parts += [data.blanks] if data.blanks else []
    if not parts:
        raise InputError(
            f"No flaw is under the noise size {below_size:g}; the smallest is "
            f"{quantity(data.size.min(), data.size_unit)}. Raise it."
        )
    sites = [each.rows if each.flaw is None else each.flaw for each in parts]
    repeated = any(len(set(each.tolist())) < len(each) for each in sites)
    values = np.concatenate([each.response for each in parts])
    censored = np.concatenate([each.censored for each in parts])
    return NoiseSample(values, censored, (_REPEATED_SITES,) * repeated, options)


@dataclass(frozen=True)
class TradeOff:
    """Sizes at other thresholds, and false calls too where there are `noise` signals."""

    method: Method
    data: Inspections
    noise: Floats | None
    rate_at: Callable[[float], FalseCallRate] | None

    def rows(self) -> list[dict[str, Any]]:
        rows = []
        for level in self._thresholds():
            curve, row = None, {"threshold": level}
            with suppress(NoEstimateError):
                curve = self.method.fit(self.data, threshold=level)
            if self.rate_at is not None:
                rate = self.rate_at(level)
                row |= {"false_call": rate.probability, "false_call_upper": rate.upper}
            rows.append(row | sizes_of(curve))
        return rows

    def _thresholds(self) -> list[float]:
        threshold, count = self.method.options["threshold"], _THRESHOLDS
        if self.noise is not None and (spread := self.noise.std()):
            low = min(float(np.median(self.noise)), threshold)
            high = max(low + 5 * spread, threshold + spread)
        elif self.data.signal_scale(self.method.options.get("signal_scale")) == "linear":
            spread, count = self.data.response.std() / 2, _THRESHOLDS // 2
            low, high = threshold - spread, threshold + spread
        else:
            low, high, count = threshold / 2, 2 * threshold, _THRESHOLDS // 2
        # Thresholds are rounded to their spacing, as a user would set them.
        digits = 1 - int(np.floor(np.log10((high - low) / count)))
        levels = np.union1d(np.linspace(low, high, count).round(digits), [threshold])
        return levels[(levels > 0) | (threshold <= 0)].tolist()
