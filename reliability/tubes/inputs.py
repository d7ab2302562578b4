"""Checks of the counts and the detection probability that describe a sample inspection."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import as_vector, check_count, require_all
from ndtstats.errors import InputError
from ndtstats.limits import MAX_RESAMPLES, MAX_TUBES, check_limit
from ndtstats.reliability.tubes.likelihood import Bundle

_MAX_GENERATORS = 100


def counts(name: str, given: Any, minimum: int = 0) -> list[int]:
    """One count, or one for each steam generator."""
    values = np.atleast_1d(np.array(given, dtype=object)).tolist()
    if not values:
        raise InputError(f"{name} is empty. Give a number, or one for each steam generator.")
    check_limit("Steam generators", len(values), _MAX_GENERATORS, "Pool those that are alike.")
    return [check_count(name, value, minimum=minimum) for value in values]


def check_samples(tubes: Any, inspected: Any, found: Any) -> list[tuple[int, int, int]]:
    """(tubes, inspected, found) for each steam generator."""
    columns = counts("tubes", tubes, 1), counts("inspected", inspected), counts("found", found)
    lengths = [len(column) for column in columns]
    if len(set(lengths)) > 1:
        raise InputError(
            "tubes, inspected and found need one value each for every steam generator; "
            "received {}, {} and {}.".format(*lengths)
        )
    samples = list(zip(*columns, strict=True))
    for number, (total, sample, flagged) in enumerate(samples, 1):
        where = f" in generator {number}" if len(samples) > 1 else ""
        check_at_most("inspected", sample, f"tubes{where}", total)
        check_at_most("found", flagged, f"inspected{where}", sample)
    return samples


def check_at_most(name: str, value: int, limit_name: str, limit: int) -> None:
    if value > limit:
        raise InputError(
            f"{name} ({value:,}) cannot be more than {limit_name} ({limit:,}). Check both counts."
        )


def make_bundle(tubes: Any, detection: ArrayLike) -> Bundle:
    total = sum(counts("tubes", tubes, 1))
    check_limit("Tubes", total, MAX_TUBES, "Assess the population in parts.")
    draws = as_vector("detection", getattr(detection, "draws", detection))
    if not len(draws):
        raise InputError("detection is empty. Give a probability, or draws of one.")
    check_limit("Draws of detection", len(draws), MAX_RESAMPLES, "A thousand are enough.")
    require_all("detection", draws, (draws >= 0) & (draws <= 1), "between 0 and 1 (90 % is 0.9)")
    return Bundle(total, draws)
