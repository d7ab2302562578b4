"""From the failures of a programme's flaws to its risk over time, and the latest inspections."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.errors import NoEstimateError
from ndtstats.pod import PodCurve
from ndtstats.reliability.risk.integral import FailureIntegral, Tally, Track, weighted_median
from ndtstats.reliability.risk.schedule import Look, steps_for, stood_until, window_starts
from ndtstats.reliability.risk.stock import Chance, Stock

_IMPOSSIBLE = 1e-9
_PLAN_STEPS = 100
_PLAN_SAMPLES = 16_384


class Programme(NamedTuple):
    """The flaws in service at time 0, and the later inspections."""

    stocks: Sequence[Stock]
    looks: tuple[Look, ...]

    @property
    def tracks(self) -> list[Track]:
        return [Track(stock, self.looks) for stock in self.stocks]


@dataclass(frozen=True)
class Forecast:
    """Each list has an entry for each of the programme's stocks, which fail independently."""

    programme: Programme
    steps: Floats
    tallies: list[Tally]
    clear: list[Floats]
    chances: list[Chance]

    @classmethod
    def of(
        cls,
        programme: Programme,
        integral: FailureIntegral,
        tallies: Mapping[Track, Tally],
        clear: list[Floats] | None = None,
    ) -> "Forecast":
        own = [tallies[track] for track in programme.tracks]
        clear = clear or [integral.clear(track) for track in programme.tracks]
        chances = [
            stock.chance(tally.by_cell.cumsum(axis=0), share)
            for stock, tally, share in zip(programme.stocks, own, clear, strict=True)
        ]
        forecast = cls(programme, integral.steps, own, clear, chances)
        if forecast.clean < _IMPOSSIBLE:
            raise NoEstimateError(
                "By this model the flaws would surely have failed or been found, so it cannot "
                "explain an inspection with found = false. Check the sizes, the growth and the POD."
            )
        return forecast

    @property
    def clean(self) -> float:
        """The chance that the inspections which took place would find the part sound."""
        return float(np.prod([chance.clean for chance in self.chances]))

    def outside_data(self, first: Sequence[PodCurve]) -> dict[PodCurve, float]:
        """For each curve, the share of failures that are, or were prevented, beyond its data."""
        total = sum(tally.by_cell.sum() for tally in self.tallies) + 1e-300
        shares = {curve: n / (n + total) for curve, n in self.tallies[0].beyond.items()}
        for curve in first:
            larger = self.programme.stocks[0].middles > (curve.size_range or (0, np.inf))[1]
            share = self.tallies[0].by_cell[:, larger].sum() / total
            shares[curve] = max(share, shares.get(curve, 0))
        return shares

    def numbers(self, times: Floats) -> dict[str, Any]:
        """The fields of a `FailureRisk`."""
        looks, ends = self.programme.looks, np.searchsorted(self.steps, times)
        begun = window_starts(times, stood_until(looks))
        starts, length = np.searchsorted(self.steps, begun), times - begun
        each = np.maximum.accumulate([chance.probability for chance in self.chances], axis=1)
        hazard = -np.log1p(-np.minimum(each, 1 - 1e-15))
        rates = np.where(
            times > 0,
            (hazard[:, ends] - hazard[:, starts]) / np.maximum(length, 1e-300),
            hazard[:, :1],
        )
        probability, annual = -np.expm1(-hazard.sum(axis=0)[ends]), -np.expm1(-rates.sum(axis=0))
        # A part that has surely failed has no meaningful rate, and must not read as safe.
        annual[probability > 1 - 1e-9] = 1.0
        sizes = np.concatenate([stock.middles for stock in self.programme.stocks])
        by_size, order = np.concatenate(list(self._by_size())), np.argsort(sizes)
        relative = self._errors(np.zeros_like(ends), ends), self._errors(starts + (times > 0), ends)
        return {
            "times": times,
            "probability": probability,
            "error": _combined(relative[0], each[:, ends]) * probability,
            "annual": annual,
            "annual_error": _combined(relative[1], rates) * annual,
            "expected_failures": sum(chance.expected[ends] for chance in self.chances),
            "sizes": sizes[order],
            "failures_by_size": by_size[order],
            "typical": {"size": weighted_median(sizes, by_size)} if by_size.any() else {},
            "inspections": tuple(sorted(look.time for look in looks)),
            "clean_inspections": tuple(sorted(look.time for look in looks if look.clean)),
            "left_in_service": -np.expm1(-hazard[1:, -1].sum()) if len(each) > 1 else None,
        }

    def _by_size(self) -> Iterator[Floats]:
        for tally, chance in zip(self.tallies, self.chances, strict=True):
            yield tally.by_cell.sum(axis=0) / max(tally.by_cell.sum(), 1e-300) * chance.expected[-1]

    def _errors(self, first: Any, last: Any) -> Floats:
        """For each stock, the relative error of the failures from step `first` to step `last`."""
        steps = np.arange(len(self.steps))
        within = (steps >= first[:, None]) & (steps <= last[:, None])
        errors = []
        for stock, tally, chance in zip(
            self.programme.stocks, self.tallies, self.chances, strict=True
        ):
            groups = [np.transpose(tally.by_batch), *[tally.by_row] * stock.rows_are_curve_draws]
            squares = chance.error[last] ** 2
            for sums in (within @ group for group in groups):
                shares = sums / np.maximum(sums.sum(axis=1, keepdims=True), 1e-300)
                squares += shares.var(axis=1) * shares.shape[1]
            errors.append(np.sqrt(squares))
        return np.array(errors)


def _combined(relative: Floats, values: Floats) -> Floats:
    return np.sum(relative * values, axis=0) / np.maximum(values.sum(axis=0), 1e-300)


def plan_inspections(
    programme: Programme, integral: FailureIntegral, repeat: Look, last: float, target: float
) -> dict[str, Any]:
    """Add `repeat` as late as it can come, again and again, to keep the annual risk under `target`.

    Returns the fields of a `FailureRisk`. It stops at a year that no inspection would save.
    """
    stood, looks = stood_until(programme.looks), programme.looks
    stride = np.ceil((last - stood) / _PLAN_STEPS) or 1.0
    peaks = [look.time for look in looks if look.time > stood]
    times = np.unique(np.r_[stood, np.arange(np.ceil(stood), last, stride), last, peaks])
    steps = steps_for(times, looks, integral.criterion.extra_steps)
    integral = replace(integral, steps=steps, samples=min(integral.samples, _PLAN_SAMPLES))
    batches, clear = list(integral.batches(programme.tracks, times)), None
    added: tuple[float, ...] = ()
    while True:
        tallies = integral.tally(batches, programme.tracks)
        forecast = Forecast.of(programme, integral, tallies, clear)
        numbers, clear = forecast.numbers(times), forecast.clear
        over = np.flatnonzero(numbers["annual"] > target)
        if not len(over) or (time := float(times[max(over[0] - 1, 0)])) in added:
            return numbers | {"added": added}
        added += (time,)
        programme = Programme(programme.stocks, (*programme.looks, replace(repeat, time=time)))
