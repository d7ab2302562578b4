"""Later inspections, and the times at which the risk is followed."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from ndtstats.arguments import Floats, check_choice, check_number, check_probability
from ndtstats.errors import InputError
from ndtstats.pod import PodCurve

Inspection: TypeAlias = float | tuple[float, PodCurve | None] | Mapping[str, Any]
_HOW = ("pod", "coverage", "zones")
# Over a very long life, the rate in one unit of time is read from this share of it.
_SHORTEST_WINDOW = 1e-3


@dataclass(frozen=True)
class Look:
    """One inspection. What it leaves unsaid is as in `after`, or else as in the zones.

    A `clean` one took place and found nothing. The `first` is the one behind the flaws.
    """

    time: float = 0.0
    pod: PodCurve | None = None
    coverage: float | None = None
    zones: tuple[str, ...] | None = None
    clean: bool = False
    first: bool = False
    after: "Look | None" = None

    def with_rare_misses(self) -> "Look":
        pod = self.pod and (self.pod.with_rare_misses or self.pod)
        return replace(self, pod=pod, after=self.after and self.after.with_rare_misses())


def read_repeat(given: Any, name: str, zones: Sequence[str]) -> Look:
    if not isinstance(given, Mapping):
        is_pair = isinstance(given, tuple | list) and len(given) == 2
        given = dict(zip(("time", "pod"), given, strict=True)) if is_pair else {"time": given}
    time, found = check_number(f"The time of {name}", given.get("time")), given.get("found")
    if time < 0:
        raise InputError(f"The time of {name} must be 0 or more; received {time:g}.")
    if found not in (None, False):
        raise InputError(
            f"`found` of {name} can only be false. Leave it out for an inspection that is yet to "
            "come. Flaws that one did find belong in a new flaw posterior, at a new time 0."
        )
    how = {key: value for key, value in given.items() if key not in ("time", "found")}
    return replace(_read_how(how, name, zones), time=time, clean=found is not None)


def read_compared(given: Any, name: str, zones: Sequence[str]) -> Look:
    how = given if isinstance(given, Mapping) else {"pod": given}
    return replace(_read_how(how, name, zones), first=True)


def _read_how(given: Mapping[str, Any], name: str, zones: Sequence[str]) -> Look:
    for key in given:
        check_choice(f"A key of {name}", key, _HOW)
    pod, coverage, reached = map(given.get, _HOW)
    if not isinstance(pod, PodCurve | None):
        raise InputError(f"Expected a POD curve for {name}; received {type(pod).__name__}.")
    if coverage is not None:
        coverage = check_probability(f"The coverage of {name}", coverage, closed=True)
    if reached is not None:
        if not (zones and isinstance(reached, list | tuple) and reached):
            raise InputError(f"`zones` of {name} must list zones of the flaw posterior.")
        reached = tuple(check_choice(f"A zone of {name}", zone, zones) for zone in reached)
    return Look(pod=pod, coverage=coverage, zones=reached)


def stood_until(looks: Iterable[Look]) -> float:
    """The last time at which nothing had failed, as an inspection then took place."""
    return max((look.time for look in looks if look.clean), default=0.0)


def window_starts(times: Floats, stood: float) -> Floats:
    """The start of the unit of time that ends at each time, as far as a failure was possible."""
    return np.clip(times - max(1.0, _SHORTEST_WINDOW * times[-1]), np.minimum(stood, times), None)


def steps_for(times: Floats, looks: Sequence[Look], extra: int) -> Floats:
    """From 0, all times at which the failures must be known."""
    starts = [window_starts(times, stood) for stood in (0.0, stood_until(looks))]
    others = [look.time for look in looks], np.linspace(0, times[-1], extra + 1)
    return np.unique(np.concatenate([times, *starts, *others]))
