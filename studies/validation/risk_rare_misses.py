"""Is the answer with rare misses large enough, when the process really has a ceiling?"""

import numpy as np
from scipy import stats

from ndtstats import NdtstatsError
from ndtstats.flaws import FlawPrior, Zone, fit_flaws
from ndtstats.pod import fit_hit_miss, fit_signal_response, tabulated_curve
from ndtstats.reliability import CriticalSize, failure_risk
from studies.pages import markdown_table

CEILINGS = (1.0, 0.995, 0.98)
DESIGNS = (("signal", 60), ("hit/miss", 60), ("hit/miss", 1000))
PRIOR = FlawPrior(
    size_law="exponential",
    expected_count=10,
    count_sd=8,
    size_prior={"rate_mean": 0.7, "rate_sd": 0.1},
)


def trial(kind, flaws, ceiling, rng):
    """The default fit to flaws of 0.8 to 10 mm. A share of them gives only noise."""
    size = np.geomspace(0.8, 10, flaws)
    signal = np.where(rng.random(flaws) < ceiling, size, 1.0) * rng.lognormal(0, 0.3, flaws)
    if kind == "signal":
        return fit_signal_response(size, signal, threshold=2.5)
    return fit_hit_miss(size, signal >= 2.5)


def true_curve(ceiling):
    size = np.geomspace(0.3, 60, 250)
    seen, noise = (stats.norm.cdf(np.log(mean / 2.5) / 0.3) for mean in (size, 1.0))
    return tabulated_curve(size, ceiling * seen + (1 - ceiling) * noise)


def answers(curve):
    """P(a missed flaw above 8 mm) and P(failure by 20), as fitted and with rare misses."""
    zone = Zone(curve, [4.4, 3.2, 2.4], threshold=2)
    flaws = fit_flaws(zone, PRIOR, critical_size=8, curve_draws=50)
    risk = failure_risk(flaws, CriticalSize(12, growth_rate=0.15), times=20, samples=1024)
    pairs = [(flaws, risk), (flaws.with_rare_misses or flaws, risk.with_rare_misses or risk)]
    return [(one.p_missed_critical, other.probability[-1]) for one, other in pairs]


def ratios(kind, flaws, ceiling, studies):
    """Answers over the truth: (studies, as fitted or with rare misses, flaws or risk)."""
    found = []
    for seed in range(studies):
        try:
            curve = trial(kind, flaws, ceiling, np.random.default_rng([seed, flaws]))
        except NdtstatsError:
            continue
        found.append(answers(curve))
    return np.array(found) / answers(true_curve(ceiling))[0]


def report(studies=100):
    rows = []
    for kind, flaws in DESIGNS:
        for ceiling in CEILINGS:
            found = ratios(kind, flaws, ceiling, studies)
            low, median = 100 * np.mean(found < 1 / 3, axis=0), np.median(found, axis=0)
            shares = [f"{pair[0]:.1f} / {pair[1]:.1f} %" for pair in low]
            typical = " / ".join(f"{float(f'{ratio:.2g}'):,g}" for ratio in median[1])
            rows.append(
                (f"{kind}, {flaws:,}", f"{100 * ceiling:g} %", len(found), *shares, typical)
            )
    headings = ["Trial", "True ceiling", "Studies", "Too low, as fitted"]
    headings += ["Too low, with rare misses", "Its median over the truth"]
    return f"""## Rare misses in flaws and risk

A synthetic process finds large flaws up to a true ceiling. Each study draws a POD trial from it,
fits the default curve, and assesses a vessel in which three flaws were reported. The truth is the
same assessment with the true curve. An answer is too low if it is under a third of the truth; the
target is at most 5 % of studies. Each cell gives the probability of a missed flaw above 8 mm, and
then the probability of failure in 20 years. Trials that allow no fit are left out.

{markdown_table(headings, rows)}

With no true ceiling the figure with rare misses is far above the truth. That is its meaning: so few
trials cannot tell such a process from one with a ceiling.
"""
