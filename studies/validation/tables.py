"""How often the warnings about a table's unused columns are right."""

import numpy as np
from scipy import special

from ndtstats.pod import fit_hit_miss, fit_signal_response, read_inspections
from ndtstats.pod.tables.splits import split_warnings
from studies.pages import markdown_table

TABLES = 500
# Signals or hits, flaws, labels, repeats of each flaw, and how the labels are dealt out.
DESIGNS = [
    ("hits", 60, 4, 1, "at random"),
    ("hits", 120, 4, 1, "at random"),
    ("hits", 120, 30, 1, "at random"),
    ("hits", 60, 6, 3, "at random"),
    ("hits", 120, 3, 1, "by size"),
    ("signals", 40, 2, 1, "at random"),
    ("signals", 60, 20, 1, "at random"),
    ("signals", 60, 6, 3, "at random"),
    ("signals", 120, 4, 1, "by size"),
]


def labelled_table(rng, kind, flaws, labels, repeats, dealt, effect=0.0):
    """The signal has a noise floor and growing scatter, which the fit is not told.

    `effect` is the spread of the labels' own levels, in units of the flaws' scatter.
    """
    size = np.geomspace(0.5, 10, flaws)
    lot = np.arange(flaws) * labels // flaws
    lot = lot if dealt == "by size" else rng.permutation(lot)
    levels = special.ndtri((np.arange(labels) + 0.5) / labels)
    noise = rng.normal(size=(flaws, 1)) * np.linspace(0.8, 1.2, flaws)[:, None]
    noise = noise + (repeats > 1) * 0.5 * rng.normal(size=(flaws, repeats))
    own = effect * rng.permutation(levels / levels.std())[lot, None]
    signal = np.hypot(size[:, None] * np.exp(0.35 * (noise + own)), 0.3)
    results = signal if kind == "signals" else 1 * (signal > 2)
    name = "signal" if kind == "signals" else "hit"
    return {"size": size, "lot": [f"L{n}" for n in lot]} | {
        f"{name} {n + 1}": column for n, column in enumerate(results.T)
    }


def is_named(table):
    threshold = 2.0 if "signal 1" in table else None
    data = read_inspections(table, threshold=threshold)
    keywords = {"bound": "wald"} | ({"threshold": threshold} if threshold else {})
    curve = (fit_signal_response if threshold else fit_hit_miss)(
        data.size, data.response, **keywords
    )
    return bool(split_warnings(data, curve, threshold))


def share_named(design, effect, tables=TABLES):
    rng = np.random.default_rng(0)
    return np.mean([is_named(labelled_table(rng, *design, effect)) for _ in range(tables)])


def report():
    rows = [
        [*design, *(f"{100 * share_named(design, effect):.1f} %" for effect in (0, 0.5, 1))]
        for design in DESIGNS
    ]
    header = ["Data", "Flaws", "Labels", "Repeats", "Dealt", "No effect", "Half", "Equal"]
    return f"""## The warning about a column of labels

The share of {TABLES} synthetic tables in which an unused column of labels is named. With no effect,
each warning is a false alarm. In the last two columns the labels' levels spread half as widely as
single flaws do, and as widely. The signals have a noise floor and growing scatter, which the fit is
not told. Labels dealt by size are hard to tell from the curve's own shape, and often go unnamed.

{markdown_table(header, rows)}
"""
