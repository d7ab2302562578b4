"""Kernel and quantile regression against loops of statsmodels fits, and on a million rows."""

import warnings
from functools import partial

import numpy as np

from ndtstats.pod import fit_kernel, fit_quantile
from studies.benchmarks.measure import in_fresh_process, seconds, targets_table

RESAMPLES = 199
WINDOWS = 34  # the sizes at which the kernel bootstrap refits its logistic line
CALLS = {
    "kernel, hit/miss": "fit_kernel(size, signal >= 1)",
    "kernel, signals": "fit_kernel(size, signal, threshold=1)",
    "quantile": "fit_quantile(size, signal, threshold=1)",
}


def sample(count):
    rng = np.random.default_rng(1)
    size = np.exp(rng.uniform(-1.5, 1.5, count))
    return size, size * np.exp(0.4 * rng.standard_normal(count))


def _resamples(size, signal):
    rng = np.random.default_rng(2)
    for rows in rng.integers(len(size), size=(RESAMPLES, len(size))):
        yield np.log(size[rows]), np.log(signal[rows])


def glm_loop(size, signal, bandwidth):
    import statsmodels.api as sm

    for x, y in _resamples(size, signal):
        for centre in np.linspace(-1.5, 1.5, WINDOWS):
            kernel = np.exp(-0.5 * ((x - centre) / bandwidth) ** 2)
            design = sm.add_constant(x - centre)
            sm.GLM(1.0 * (y >= 0), design, sm.families.Binomial(), var_weights=kernel).fit()


def quantreg_loop(size, signal, levels):
    import statsmodels.api as sm

    for x, y in _resamples(size, signal):
        model = sm.QuantReg(y, sm.add_constant(x))
        for level in levels:
            model.fit(level)


def _race(what, ours, loop):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # statsmodels's, on separated resamples
        theirs = seconds(loop, repeats=1)
    own = seconds(ours)
    measured = f"{theirs / own:.0f} times ({1000 * own:.0f} ms against {theirs:.1f} s)"
    return what, "20 times faster", measured, theirs >= 20 * own


def _million(name, call):
    setup = (
        "from ndtstats.pod import fit_kernel, fit_quantile\n"
        "from studies.benchmarks.nonparametric import sample\n"
        "size, signal = sample(1_000_000)"
    )
    elapsed, peak = in_fresh_process(setup, f"{call}.a90_95")
    measured = f"{elapsed:.1f} s, {peak:.0f} MB"
    return f"A million rows: {name}", "5 s, 1 GB", measured, elapsed < 5 and peak < 1000


def report():
    size, signal = sample(100)
    fits = [
        partial(fit_kernel, size, signal >= 1),
        partial(fit_kernel, size, signal, threshold=1),
        partial(fit_quantile, size, signal, threshold=1),
    ]
    hits, signals, quantile = (partial(f, bound="bootstrap", resamples=RESAMPLES) for f in fits)
    glm = partial(glm_loop, size, signal, hits().details["bandwidth"])
    quantreg = partial(quantreg_loop, size, signal, quantile().details["levels"])
    rows = [
        _race("Bootstrap: kernel, hit/miss, against GLM", hits, glm),
        _race("Bootstrap: quantile, against QuantReg at 21 levels", quantile, quantreg),
        ("Bootstrap: kernel, signals", "", f"{1000 * seconds(signals):.0f} ms", None),
        *(
            (f"Calibrated bound: {name}", "", f"{1000 * seconds(fit):.0f} ms", None)
            for name, fit in zip(CALLS, fits, strict=True)
        ),
        *(_million(name, call) for name, call in CALLS.items()),
    ]
    return f"""
## Kernel and quantile regression

100 flaws and {RESAMPLES} resamples on each side. Our times are for the whole curve, with the choice
of bandwidth. The GLM loop makes the same {WINDOWS} kernel-weighted fits a resample as we do.

{targets_table(rows)}
"""
