"""The curve with rare misses against processes that do miss some large flaws; and false doubts."""

import numpy as np
from scipy import special

from ndtstats import NoEstimateError, pod
from studies.pages import markdown_table

# The flaws that matter: over 4, and ever fewer. The true curve has a50 = 1 and a90 = 1.67.
SIZES = np.linspace(4, 8, 41)
WEIGHTS = special.softmax(-SIZES)


def study(data, flaws, ceiling, rng):
    size = np.geomspace(0.3, 8, flaws)
    signal = size * rng.lognormal(0, 0.4, flaws)
    missed = rng.random(flaws) > ceiling
    if data == "signal":
        signal = np.where(missed, 0.1, signal)
        return pod.fit_signal_response(size, signal, threshold=1, left_censor=0.15)
    return pod.fit_hit_miss(size, (signal > 1) & ~missed)


def row(data, flaws, ceiling, count):
    rng = np.random.default_rng([flaws, round(1000 * ceiling)])
    truth = WEIGHTS @ (1 - ceiling * special.ndtr(np.log(SIZES) / 0.4))
    found = []
    for _ in range(count):
        try:
            curve = study(data, flaws, ceiling, rng)
        except NoEstimateError:
            continue
        missed = [
            1 - each.draws(SIZES).mean(axis=0) @ WEIGHTS for each in (curve, curve.with_rare_misses)
        ]
        contradicted = any("contradict" in text for text in curve.doubts)
        found.append([*np.divide(missed, truth), bool(curve.doubts), contradicted])
    plain, rare, doubted, contradicted = np.array(found).T
    shares = [np.mean(each) for each in (plain < 1 / 3, rare < 1 / 3, doubted, contradicted)]
    cells = [f"{100 * share:.1f} %" for share in shares]
    return data, flaws, f"{100 * ceiling:g} %", *cells[:2], f"{np.median(rare):.3g}", *cells[2:]


def report(count=200):
    header = ["Data", "Flaws", "True ceiling", "Fitted curve too low", "With rare misses too low"]
    rows = [
        row(data, flaws, ceiling, count)
        for data in ("signal", "hit/miss")
        for flaws in (60, 400)
        for ceiling in (1, 0.995, 0.98)
    ]
    return f"""
## Rare misses and doubts

The true POD is a log-normal curve with an a90 of 1.67, times a ceiling. Each study fits the default
curve to sizes from 0.3 to 8, and estimates the chance of missing a flaw larger than 4. "Too low"
is the share of {count} studies that put it under a third of the truth; the target with rare
misses is 5 % or less. The next column is their median figure over the truth: the price of that
safety. "In doubt" is the share of curves with any doubt, and "contradicted" of those that their own
misses contradict. With a ceiling of 100 %, both are false alarms. The default curve widens to take
in a few large misses, so here they show as other doubts, not as a contradiction.

{markdown_table([*header, "Median ratio", "In doubt", "Contradicted"], rows)}
"""
