"""Tube sampling against recomputed values, the paper, a direct sum and simulated plants."""

from pathlib import Path

import numpy as np
from scipy import stats

from ndtstats.reliability.tubes import tube_posterior, tube_prior
from studies.pages import DOCS, markdown_table

TUBES = 10_000
BINOMIAL = tube_prior("binomial", probability=0.004)
# Prior, inspected, found and detection; then the mean, 90 % and 99 % from separate code.
REFERENCE = [
    ("uniform", 50, 0, 1.0, 191.346, 440, 861),
    ("uniform", 300, 0, 1.0, 32.119, 75, 149),
    ("uniform", 2000, 0, 1.0, 3.996, 10, 20),
    ("triangular", 300, 0, 1.0, 32.013, 74, 149),
    (BINOMIAL, 300, 0, 1.0, 38.8, 47, 54),
    ("uniform", 300, 0, 0.8, 40.399, 94, 187),
    ("uniform", 2000, 3, 0.9, 18.204, 32, 49),
]
# Prior, inspected, and the paper's claim: fewer than so many left, at this confidence.
PRINTED_BOUNDS = [
    ("uniform", 300, 80, 0.9),
    ("uniform", 2000, 11, 0.99),
    (BINOMIAL, 300, 105, 0.9),
    (BINOMIAL, 2000, 102, 0.9),
]


def direct_posterior(tubes, inspected, found, draws, prior_probabilities):
    """P(left), by the full double sum over defective tubes and those of them in the sample."""
    defective = np.arange(tubes + 1)[:, None]
    sampled = np.arange(inspected + 1)
    flagged = stats.binom.pmf(found, sampled, np.reshape(draws, (-1, 1))).mean(axis=0)
    log_choose = stats.binom.logpmf  # at one half, the powers cancel in the ratio below
    in_sample = np.exp(
        log_choose(sampled, inspected, 0.5)
        + log_choose(defective - sampled, tubes - inspected, 0.5)
        - log_choose(defective, tubes, 0.5)
    )
    weights = (prior_probabilities * (in_sample @ flagged))[found:]
    return weights / weights.sum()


def simulated_coverage(plants, assumed, seed=1):
    """How often the 90 % and 99 % bounds hold, and the share expected of whole-number bounds."""
    rng = np.random.default_rng(seed)
    tubes, inspected = 1000, 900
    draws = rng.beta(7, 3, 20)
    detection = {"draws": draws, "mean": draws.mean(), "perfect": 1.0}[assumed]
    prior = tube_prior("beta-binomial", a=1, b=60)
    defective = rng.binomial(tubes, rng.beta(1, 60, plants))
    sampled = rng.hypergeometric(defective, tubes - defective, inspected)
    found = rng.binomial(sampled, rng.choice(draws, plants))
    held, expected = np.zeros(2), np.zeros(2)
    for count in np.unique(found).tolist():
        left = tube_posterior(tubes, inspected, count, detection=detection, prior=prior).left
        truth = defective[found == count] - count
        held += [np.sum(truth <= bound) for bound in (left.q90, left.q99)]
        expected += [len(truth) * left.at_most(bound) for bound in (left.q90, left.q99)]
    return held / plants, expected / plants


def _reference_table():
    rows = []
    for prior, inspected, found, detection, *expected in REFERENCE:
        left = tube_posterior(TUBES, inspected, found, detection=detection, prior=prior).left
        ours = f"{left.mean:.3f} / {left.q90} / {left.q99}"
        rows.append((prior, inspected, found, detection, ours, " / ".join(map(str, expected))))
    header = ["Prior", "Inspected", "Found", "Detection", "Mean / 90 % / 99 %", "Separate code"]
    return markdown_table(header, rows)


def _paper_table():
    def left(inspected, prior="uniform"):
        return tube_posterior(TUBES, inspected, 0, prior=prior).left

    rows = [
        (f"Mean left, uniform prior, {inspected} inspected", printed, f"{left(inspected).mean:.1f}")
        for inspected, printed in [(0, 5000), (50, 191), (500, 19), (2000, "about 4")]
    ]
    informed = tube_prior("beta-binomial", mean=2, range=(0, 6))
    betas = tube_posterior(TUBES, 500, 0, prior=informed).approximations
    for beta, printed in zip(betas, (20, 10, 2), strict=True):
        rows.append((f"Mean, Beta prior {beta.prior}, 500 inspected", printed, f"{beta.mean:.2f}"))
    shapes = "{:.3f}, {:,.0f}".format(*informed.beta_shapes(TUBES))
    rows.append(("a, b from a mean of 2 and a range of 0 to 6", "4.0, 19,991", shapes))
    for prior, inspected, bound, confidence in PRINTED_BOUNDS:
        law = left(inspected, prior)
        rows.append(
            (
                f"{confidence:.0%} bound, {prior}, {inspected} inspected".replace("%", " %"),
                f"under {bound}",
                f"{law.quantile(confidence)}; P(under {bound}) = {law.at_most(bound - 1):.4f}",
            )
        )
    return markdown_table(["Quantity", "Printed", "Exact"], rows)


def _direct_table():
    draws = np.random.default_rng(0).beta(12, 4, 1000)
    rows = []
    for inspected, found in [(100, 0), (1500, 3), (1500, 400), (3000, 900)]:
        direct = direct_posterior(3000, inspected, found, draws, np.ones(3001))
        ours = tube_posterior(3000, inspected, found, detection=draws).left.probabilities
        error = np.abs(np.cumsum(ours) - np.cumsum(direct)[: len(ours)]).max()
        rows.append((inspected, found, f"{error:.0e}"))
    return markdown_table(["Inspected", "Found", "Largest error of P(at most k)"], rows)


def _coverage_table(plants=200_000):
    rows = []
    labels = {"draws": "its draws", "mean": "its mean (control)", "perfect": "1 (control)"}
    for assumed, label in labels.items():
        cells = [
            f"{100 * held:.2f} ± {100 * (held * (1 - held) / plants) ** 0.5:.2f} % "
            f"(claimed {100 * claimed:.2f} %)"
            for held, claimed in zip(*simulated_coverage(plants, assumed), strict=True)
        ]
        rows.append((label, *cells))
    return markdown_table(["Detection given as", "90 % bound holds", "99 % bound holds"], rows)


def draw_paper_figures(path):
    """Figures 1 to 4, with the values that the paper's text gives for them."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 6.5), layout="constrained")
    panels = zip(figure.subplots(2, 2), ("uniform", BINOMIAL), (1, 3), strict=True)
    for (densities, bounds), prior, number in panels:
        for inspected in (0, 50, 300, 1000, 2000):
            law = tube_posterior(TUBES, inspected, 0, prior=prior).left
            label = f"{inspected / 100:g} % inspected" if inspected else "prior"
            (line,) = densities.semilogy(law.probabilities[:201], label=label)
            if law.mean < 200:
                densities.plot(law.mean, law.probabilities[round(law.mean)], "o", c=line.get_c())
        densities.set(xlabel="Defective tubes left (dot: mean)", ylabel="Probability")
        densities.set(title=f"Figure {number}: {prior}", ylim=(1e-5, 1))
        sizes = np.unique(np.geomspace(10, 3000, 60).astype(int))
        laws = [tube_posterior(TUBES, size, 0, prior=prior).left for size in sizes]
        for name, label in [("mean", "mean"), ("q90", "90 %"), ("q99", "99 %")]:
            bounds.semilogy(sizes / 100, [getattr(law, name) for law in laws], label=label)
        for claimed_prior, inspected, bound, confidence in PRINTED_BOUNDS:
            if claimed_prior == prior:
                bounds.plot(inspected / 100, bound, "x", c="C1" if confidence == 0.9 else "C2")
        bounds.plot([], [], "kx", label="printed bounds")
        bounds.set(xlabel="Sample (% of tubes)", ylabel="Defective tubes left")
        bounds.set(title=f"Figure {number + 1}: {prior}", ylim=(1, 5000))
        densities.legend(fontsize="small")
        bounds.legend(fontsize="small")
    Path(path).parent.mkdir(exist_ok=True)
    figure.savefig(path, dpi=90, metadata={"Software": None})


def report():
    draw_paper_figures(DOCS / "figures" / "tube-sampling.png")
    return f"""## Tube sampling

Defective tubes left among 10,000, beside values recomputed by separate code.

{_reference_table()}

Roussel and Cizelj's printed values, for samples with none found. Their bounds come from a mean and
a variance and are not posterior quantiles. The 99 % bound for a 20 % sample is unsafe.

{_paper_table()}

![The paper's four figures, recomputed](figures/tube-sampling.png)

The fast likelihood against the full double sum, for 3,000 tubes and 1,000 draws of detection.

{_direct_table()}

200,000 plants of 1,000 tubes are drawn from a beta-binomial prior (1, 60), each with a detection
probability picked from 20 draws of Beta(7, 3), and 900 tubes are inspected. A bound on a count
claims a little more than its nominal level. The controls ignore the uncertainty, and the misses.

{_coverage_table()}
"""
