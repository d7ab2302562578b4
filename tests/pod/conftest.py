import numpy as np
import pytest


@pytest.fixture(scope="session")
def synthetic():
    """Sizes and signals with ln signal = ln size + N(0, 0.4²): at threshold 1, a90 is 1.670."""

    def make(count=80, seed=0):
        size = np.exp(np.linspace(-1.5, 2, count))
        return size, size * np.random.default_rng(seed).lognormal(0, 0.4, count)

    return make
