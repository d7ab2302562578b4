"""What an inspection found, and how it looked."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import (
    Bools,
    Floats,
    as_vector,
    check_count,
    check_number,
    check_positive,
    require_all,
)
from ndtstats.errors import InputError
from ndtstats.flaws.prior import Gamma
from ndtstats.flaws.sizing import NO_ERROR, SizingError
from ndtstats.limits import check_limit
from ndtstats.pod import PodCurve
from ndtstats.units import agreed_unit

MAX_SMALL_INDICATIONS = 50_000


@dataclass(frozen=True, eq=False, init=False)
class Zone:
    """One inspected zone or vessel. A flaw is reported if measured at or above `threshold`."""

    curve: PodCurve
    measured: Floats
    threshold: float
    sizing_error: SizingError
    volume: float
    name: str
    unit: str | None

    def __init__(
        self,
        curve: PodCurve,
        measured: ArrayLike,
        *,
        threshold: float = 0.0,
        sizing_error: SizingError | None = None,
        volume: float = 1.0,
        name: str = "vessel",
        unit: str | None = None,
    ) -> None:
        if not isinstance(curve, PodCurve):
            raise InputError(f"curve must be a POD curve; received {type(curve).__name__}.")
        if not isinstance(sizing_error, SizingError | None):
            raise InputError(f"sizing_error must be a SizingError; received {sizing_error!r}.")
        if check_number("threshold", threshold) < 0:
            raise InputError(f"threshold must be 0 or more; received {threshold:g}.")
        sizes = as_vector("measured", measured)
        require_all("measured", sizes, sizes > 0, "above 0")
        require_all(
            "measured", sizes, sizes >= threshold, f"at or above the threshold of {threshold:g}"
        )
        sizes.setflags(write=False)
        # An error too small to integrate over changes nothing.
        if sizing_error is None or sizing_error.spread < 1e-9 * sizes.max(initial=threshold):
            sizing_error = NO_ERROR
        vars(self).update(
            curve=curve,
            measured=sizes,
            threshold=float(threshold),
            sizing_error=sizing_error,
            volume=check_positive("volume", volume),
            name=name,
            unit=agreed_unit({"the POD curve": curve.unit, "the list of measured sizes": unit}),
        )

    def outside_data(self, size: Floats) -> Bools:
        """Where the curve rests on its rule for sizes that its data do not cover."""
        smallest, largest = self.curve.size_range or (0.0, np.inf)
        return (size < smallest) | (size > largest)


def shared_unit(zones: Sequence[Zone]) -> str | None:
    return agreed_unit({f"zone {zone.name!r}": zone.unit for zone in zones})


@dataclass(frozen=True, kw_only=True)
class SmallIndications:
    """Indications under the threshold, in all zones together: small flaws and artefacts.

    Artefacts are Poisson, and their mean has a gamma prior with this mean and sd.
    """

    count: int
    artefacts_mean: float
    artefacts_sd: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "count", check_count("count", self.count))
        check_positive("artefacts_mean", self.artefacts_mean)
        check_positive("artefacts_sd", self.artefacts_sd)
        check_limit(
            "Indications under the threshold",
            self.count,
            MAX_SMALL_INDICATIONS,
            "Leave them out of the model.",
        )

    @property
    def artefacts(self) -> Gamma:
        return Gamma.of(self.artefacts_mean, self.artefacts_sd)
