"""How often the warnings about a table's unused columns are right."""

import re

import numpy as np
from scipy import special

from ndtstats.pod import analyse_pod, fit_hit_miss, fit_signal_response, read_inspections
from ndtstats.pod.tables.splits import split_warnings
from studies.pages import DOCS, markdown_table

PUBLIC = DOCS.parents[1] / "shared" / "data"
CASES = {"threshold": 200, "signal": 3, "left_censor": 1}
# Each public table of inspections, with the fewest keys that it needs.
PUBLIC_TABLES = {
    "handbook/EXAMPLE 1 a.hat vs a.csv": {"threshold": 200},
    "handbook/EXAMPLE 2 a.hat vs a repeated measures.csv": {"threshold": 200},
    "handbook/EXAMPLE 3 hm.csv": {"size": 2},
    "handbook/EXAMPLE 5 hm repeated measures.csv": {"size": "CRACK LGTH"},
    "handbook/EXAMPLE 7 â vs a repeated measures 24.csv": CASES,
    "handbook/NTIAC A1003CL.csv": {},
    "podv45/HitMissData_Bad_1.csv": {},
    "podv45/HitMissInfo_a90DNE.csv": {},
    "podv45/HitMissResults_10Inspectors.csv": {},
    "podv45/Berens1989_ahat_Data.csv": {"size": 3, "signal": 6, "threshold": 1000},
}
# Tables simulated for each effect.
TABLES = {0: 500, 0.5: 100, 1: 100}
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


def share_named(design, effect, tables):
    rng = np.random.default_rng(0)
    return np.mean([is_named(labelled_table(rng, *design, effect)) for _ in range(tables)])


def _named_in(file, keys):
    warnings = analyse_pod(PUBLIC / file, **keys).warnings
    about = [text for text in warnings if re.search("went unused|--group|--flaw-id", text)]
    names = re.findall(r"'([^']+)' \(column", " ".join(about))
    return ", ".join(names[:3]) + ", …" * (len(names) > 3) or "none"


def report():
    public = [[file, _named_in(file, keys)] for file, keys in PUBLIC_TABLES.items()]
    rows = [
        [*design, *(f"{100 * share_named(design, *each):.3g} %" for each in TABLES.items())]
        for design in DESIGNS
    ]
    header = ["Data", "Flaws", "Labels", "Repeats", "Dealt", "No effect", "Half", "Equal"]
    return f"""## Warnings about unused columns

The columns that a warning names in the public tables of inspections. Example 7 is read with one of
its 24 columns of signals, so the others are further repeats. In Berens's table, `Note` marks
signals that were too weak to measure, and each `CrackID` is inspected three times.

{markdown_table(["Table", "Named"], public)}

### Columns of labels

The share of synthetic tables in which an unused column of labels is named. With no effect
({TABLES[0]} tables), each warning is a false alarm. In the last two columns
({TABLES[1]} tables each) the labels' levels spread half as widely as single flaws do, and as
widely. The signals have a noise floor and growing scatter, which the fit is not told. Labels dealt
by size are harder to tell from the curve's own shape.

{markdown_table(header, rows)}
"""
