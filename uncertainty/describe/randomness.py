"""OpenTURNS has one global generator. It is borrowed here, and handed back as it was."""

from collections.abc import Iterator
from contextlib import contextmanager

from ndtstats.arguments import generator


@contextmanager
def seeded_openturns(seed: int, *stream: int) -> Iterator[None]:
    """Inside, OpenTURNS draws from `seed`. Different `stream` numbers give independent draws."""
    import openturns as ot

    # OpenTURNS wraps seeds at 2^32, so larger ones are mixed down rather than cut.
    mixed = int(generator(seed, *stream).integers(2**32))
    state = ot.RandomGenerator.GetState()
    ot.RandomGenerator.SetSeed(mixed)
    try:
        yield
    finally:
        ot.RandomGenerator.SetState(state)
