"""Ageing: published values, the paper's simulations rerun, and coverage with missed failures."""

from functools import cache
from pathlib import Path

import numpy as np
from scipy import stats

from ndtstats import NoEstimateError
from ndtstats.pod import average_detection, known_curve
from ndtstats.reliability.ageing import (
    Hazard,
    assess_ageing,
    compare_lifetime_fits,
    fit_lifetime,
    fit_lifetime_bayes,
    fit_rates,
    inspection_counts,
    lifetimes,
    plan_ageing,
)
from studies.ageing.fleet import OLD, inspect_fleet, inspect_sized_flaws
from studies.pages import markdown_table

TURBINE = Path(__file__).parents[3] / "shared" / "data" / "ageing" / "data.turbine"
TIMES, UNITS = (100, 200), 1000
# The paper's four laws, with its Table 1, Table 2 and Table 3.
PAPER = {
    Hazard(1, 4000): ((0.0247, 0.0488), ("4.96, 347", "2.43, 632", "1.03, 4152"), 1.12, 1.28, 7),
    Hazard(1.5, 1500): ((0.0171, 0.0475), ("6.00, 325", "2.63, 606", "1.07, 4461"), 1.49, 1.58, 24),
    Hazard(2, 800): ((0.0155, 0.0606), ("8.07, 282", "2.90, 507", "1.12, 3060"), 2.12, 2.09, 84),
    Hazard(3, 500): ((0.008, 0.062), ("15.75, 245", "3.30, 458", "1.20, 2812"), 3.20, 3.16, 100),
}
PAPER_SCALES = {1: (11115, 2547), 1.5: (2859, 1932), 2: (840, 1021), 3: (499, 548)}
DELAYED = Hazard(1.5, 1500, onset=100, random_scale=800)
TABLE_5 = (
    ([100] * 5 + [200] * 5) * 2,
    [1, 3, 1, 4, 5, 5, 5, 3, 7, 3, 6, 8, 5, 5, 6, 9, 10, 7, 13, 8],
)
AGES = (100, 200, 300, 400, 500)


def name(hazard):
    return "delayed wear-out" if hazard.onset else f"W({hazard.shape:g}, {hazard.scale:g})"


def share(flags):
    mean = np.mean(flags)
    return f"{100 * mean:.1f} ± {100 * np.sqrt(mean * (1 - mean) / len(flags)):.1f} %"


def table_5():
    return inspection_counts(*TABLE_5, 100, maker=["A"] * 10 + ["B"] * 10)


def published():
    rows = [
        (f"Table 1, {name(law)}", "{:.4f}, {:.4f}".format(*law.failed_by(TIMES)), printed[0])
        for law, printed in PAPER.items()
    ]
    rows = [(*row[:2], "{:.4f}, {:.4f}".format(*row[2])) for row in rows]
    printed = {"A": "0.7296, 6179.5 (a misprint)", "B": "0.6739, 6211.8"}
    for maker, part in table_5().by_maker().items():
        fit = fit_lifetime(part)
        ours = f"{fit.shape.value:.4f}, {fit.scale.value:.1f}"
        rows.append((f"Table 6, group {maker}: shape, scale", ours, printed[maker]))
    models = fit_rates(table_5(), link="identity").models
    for model, printed in {
        "constant": "26.24; 3.8000",
        "period": "24.85; 4.4000, -0.9000",
        "maker": "11.90; 2.4667, 2.6667",
        "period + maker": "10.76; 2.9970, -0.7702, 2.6329",
    }.items():
        # The paper's rates are per 100 units and 100 hours.
        terms = ", ".join(f"{1e4 * each.value:.4f}" for each in models[model].coefficients.values())
        ours = f"{models[model].deviance:.2f}; {terms}"
        rows.append((f"Table 7, {model}: deviance; terms", ours, printed))
    return markdown_table(["What", "ndtstats", "Published"], rows + turbine_rows())


def turbine_rows():
    if not TURBINE.exists():
        return [("Turbine wheels", "skipped: the data are not in ../shared/data", "")]
    wheels = lifetimes(*np.genfromtxt(TURBINE).T)
    normal, weibull = fit_lifetime(wheels, law="lognormal"), fit_lifetime(wheels)
    mu, sigma = (each.value for each in normal.parameters.values())
    return [
        (
            "Turbine wheels: mu, ln sigma, log-likelihood",
            f"{mu:.4f}, {np.log(sigma):.4f}, {normal.log_likelihood:.1f}",
            "3.6999, -0.3287, -190.7 (R's survival)",
        ),
        (
            "Turbine wheels: Weibull shape, scale",
            f"{weibull.shape.value:.5f}, {weibull.scale.value:.4f}",
            "2.17578, 46.7772 (by separate code)",
        ),
    ]


def draw(hazard, sets):
    """Failures at the two times. A fit depends on these two counts alone, so fits are cached."""
    counts = np.random.default_rng(1).binomial(UNITS, hazard.failed_by(TIMES), (sets, 2))
    return list(map(tuple, counts.tolist()))


def counts_of(failed):
    return inspection_counts(TIMES, failed, UNITS)


@cache
def fit_of(failed):
    try:
        return fit_lifetime(counts_of(failed))
    except NoEstimateError:
        return None


def closed_form_shape(failed):
    """With two times the fit passes through both shares. None if no Weibull law does."""
    if not 0 < failed[0] < failed[1] < UNITS:
        return None
    early, late = -np.log1p(-np.array(failed) / UNITS)
    return np.log(late / early) / np.log(TIMES[1] / TIMES[0])


def covers(estimate, truth):
    return estimate.lower <= truth <= estimate.upper


def convergence(hazard, sets):
    """Sets with no estimate, sets on which fit and closed form disagree, and the fits."""
    pairs = [(fit_of(failed), closed_form_shape(failed)) for failed in draw(hazard, sets)]
    wrong = sum(
        (fit is None) != (shape is None) or bool(fit and abs(fit.shape.value - shape) > 1e-6)
        for fit, shape in pairs
    )
    return sum(shape is None for _, shape in pairs), wrong, [fit for fit, _ in pairs if fit]


def convergence_table(sets):
    rows = []
    for law in PAPER:
        none, wrong, fits = convergence(law, sets)
        shapes = share([covers(fit.shape, law.shape) for fit in fits])
        scales = share([covers(fit.scale, law.scale) for fit in fits])
        rows.append((name(law), f"{sets:,}", none, wrong, shapes, scales))
    header = ["Law", "Sets", "No estimate exists", "Failed fits", "Shape covered", "Scale covered"]
    return markdown_table(header, rows)


def fill_in_table(sets):
    rows = []
    for law, (_, printed, *_) in PAPER.items():
        runs = [
            compare_lifetime_fits(counts_of(failed), seed=seed)
            for seed, failed in enumerate(draw(law, sets))
        ]
        cells = []
        for strategy, paper in zip(runs[0].fill_ins, printed, strict=True):
            fits = [list(run.fill_ins[strategy].values()) for run in runs if run.fill_ins[strategy]]
            cells.append("{:.2f}, {:.0f} ({})".format(*np.mean(fits, axis=0), paper))
        pairs = [(run.em, fit_of(f)) for run, f in zip(runs, draw(law, sets), strict=True)]
        reached = [
            bool(em) and abs(em["shape"] - fit.shape.value) < 1e-4 for em, fit in pairs if fit
        ]
        rows.append((name(law), *cells, f"{sum(reached)} of {len(reached)}"))
    header = ["Law", "At the inspection", "At three quarters", "At random", "EM reaches the fit"]
    return markdown_table(header, rows)


@cache
def tests_of(failed):
    period = fit_rates(counts_of(failed), family="poisson").effects["period"]
    return period.p_value < 0.05, assess_ageing(counts_of(failed)).direction == "rising"


@cache
def bayes_of(failed):
    posterior = fit_lifetime_bayes(counts_of(failed))
    return posterior.means["shape"], posterior.scale.value


def estimator_table(sets):
    printed = {law: (*row[2:], *PAPER_SCALES[law.shape]) for law, row in PAPER.items()}
    rows = []
    for law, paper in (printed | {DELAYED: (0.96, 1.04, 60, 10612, 2300)}).items():
        data = draw(law, sets)
        fits = [(fit.shape.value, fit.scale.value) for fit in map(fit_of, data) if fit]
        bayes = [bayes_of(failed) for failed in data]
        deviance, verdict = np.array([tests_of(failed) for failed in data]).T
        estimates = [
            f"{np.mean(each, 0)[0]:.2f}, {np.median(each, 0)[1]:.0f} ({shape:.2f}, {scale})"
            for each, shape, scale in ((fits, *paper[::3]), (bayes, *paper[1::3]))
        ]
        planned = f"{100 * plan_ageing(TIMES, UNITS, law).power:.1f} %"
        test = f"{share(deviance)} ({paper[2]} %)"
        rows.append((name(law), *estimates, test, share(verdict), planned))
    header = ["Law", "Likelihood", "Bayesian", "Deviance test", 'Verdict "rising"', "Planned power"]
    return markdown_table(header, rows)


def recovery(sets, *, missed, maintenance=OLD, chance=0.6, trials=None, told="all"):
    """Rows of (shape, scale, shape covered, scale covered), for a fleet that follows W(2, 900).

    With `trials`, the chance of detection is known only from that many test flaws. `told` is what
    the fit is given: "all", the "estimate" without its uncertainty, or "nothing".
    """
    rng, truth, rows = np.random.default_rng(2), Hazard(2, 900), []
    for _ in range(sets):
        failed = inspect_fleet(truth, AGES, 1000, chance, maintenance, missed, rng)
        detection = np.array([chance])
        if trials:
            hits = rng.binomial(trials, chance)
            detection = rng.beta(hits + 0.5, trials - hits + 0.5, 500)
        data = inspection_counts(
            AGES,
            failed,
            1000,
            equipment=[1] * len(AGES),
            maintenance=maintenance,
            detection={"all": detection, "estimate": detection.mean(), "nothing": 1}[told],
            missed=missed,
        )
        fit = fit_lifetime(data)
        rows.append(
            (fit.shape.value, fit.scale.value, covers(fit.shape, 2), covers(fit.scale, 900))
        )
    return np.array(rows)


def detection_table(sets):
    new = "as-good-as-new"
    cases = {
        "As good as new, removed": {"missed": "removed", "maintenance": new},
        "As good as new, found later": {"missed": "found-later", "maintenance": new},
        "As bad as old, found later": {"missed": "found-later"},
        "As bad as old, never found": {"missed": "never-found"},
        "Never found; chance from 60 test flaws": {"missed": "never-found", "trials": 60},
        "Control: its uncertainty ignored": {
            "missed": "never-found",
            "trials": 60,
            "told": "estimate",
        },
        "Control: found later, detection ignored": {"missed": "found-later", "told": "nothing"},
    }
    rows = []
    for label, options in cases.items():
        count = sets // 2 if "trials" in options else sets
        shape, scale, *covered = recovery(count, **options).T
        medians = f"{np.median(shape):.2f}, {np.median(scale):.0f}"
        rows.append((label, f"{count:,}", medians, *map(share, covered)))
    header = ["Case", "Sets", "Median shape, scale", "Shape covered", "Scale covered"]
    return markdown_table(header, rows)


def verdicts(sets, hazard, units, *, chance=1.0, told=True):
    rng, directions = np.random.default_rng(3), []
    for _ in range(sets):
        failed = inspect_fleet(hazard, AGES, units, chance, OLD, "found-later", rng)
        data = inspection_counts(AGES, failed, units, maintenance=OLD, detection=chance**told)
        directions.append(assess_ageing(data).direction)
    return np.array(directions)


def verdict_table(sets):
    cases = {
        "Constant rate, 10 failures": (Hazard(1, 10_000), 200, {}),
        "Constant rate, 40 % of 10 units fail": (Hazard(1, 200), 10, {}),
        "Constant rate, 22 % of 1,000 fail": (Hazard(1, 400), 1000, {}),
        "Constant rate, detection 0.5": (Hazard(1, 2000), 1000, {"chance": 0.5}),
        "Control: detection ignored": (Hazard(1, 2000), 1000, {"chance": 0.5, "told": False}),
        "Shape 2, 8 failures": (Hazard(2, 2500), 200, {}),
        "Shape 2, 30 failures": (Hazard(2, 1300), 200, {}),
    }
    directions = ("rising", "falling", "steady", "inconclusive")
    rows = []
    for label, (hazard, units, options) in cases.items():
        found = verdicts(sets, hazard, units, **options)
        rows.append((label, *(share(found == direction) for direction in directions)))
    return markdown_table(["Truth", *map(str.capitalize, directions)], rows)


def missed_again_table(sets):
    """Each flaw keeps its size, and so its own chance of being found."""
    curve, sizes = known_curve("normal", q=3, median=1), stats.lognorm(0.8)
    average, rng, rows = average_detection(curve, sizes), np.random.default_rng(0), []
    for name, detection in {"POD curve": average, "Control: its mean, as a number": 0.5}.items():
        for shape in (1, 1.3):
            hazard, results = Hazard(shape, 2500), []
            for _ in range(sets):
                found = inspect_sized_flaws(
                    hazard, AGES, 10_000, lambda n: curve.pod(sizes.rvs(n, random_state=rng)), rng
                )
                data = inspection_counts(AGES, found, 10_000, maintenance=OLD, detection=detection)
                median, lower, upper = fit_lifetime(data).shape
                results.append(
                    (median, lower < shape < upper, assess_ageing(data).direction == "rising")
                )
            shapes, *shares = np.array(results).T
            cells = (f"{100 * each.mean():.0f} %" for each in shares)
            rows.append((name, shape, f"{np.median(shapes):.2f}", *cells))
    return markdown_table(["Detection", "True shape", "Median shape", "Covered", "Rising"], rows)


def report():
    return f"""
## Ageing

The paper is Celeux, Lavergne and Vernaz (2000), INRIA report 3857.
W(shape, scale) is a Weibull law.

{published()}

### Convergence

The paper's design inspects 1,000 units after 100 hours and 1,000 after 200. Its Newton iteration
failed on 57 to 74 % of data sets. With two times the estimate has a closed form; a fit counts as
failed if it differs from that by 1e-6, or disagrees on whether an estimate exists. Intervals are
nominally 95 %.

{convergence_table(10_000)}

### The paper's Tables 2 to 4

Printed values are in brackets, and come from 100 data sets. Table 2 gives the mean shape and scale
when failure times are filled in (200 sets here). Its second and third columns match a failure at
three quarters of the period, and at a uniform time over the whole period, not over its second half
as the text says.

{fill_in_table(200)}

Tables 3 and 4 (2,000 sets here) give the mean shape, then the scale. Ours is the median scale, as
the mean is ruled by a few sets with a shape near 0; the paper's is the mean over the fits that
converged. The Bayesian column uses the reference prior with the shape in 0.2 to 20; the paper
states no bounds, without which the posterior is improper. The deviance test is the paper's: it is
two-sided, and so counts falling rates too. The verdict counts rising rates only, and "planned
power" is `plan_ageing`'s prediction of it. Table 4's 60 % does not follow from its stated hazard,
which hardly rises by 200 hours.

{estimator_table(2000)}

### Imperfect detection

Each of 1,000 units is followed through five inspections that find a failure with chance 0.6. The
truth is W(2, 900), and intervals are nominally 95 %.

{detection_table(1000)}

Where POD depends on size, the same flaws are missed again. Here it averages 0.5 over flaws that
keep their sizes, among 10,000 units, with 300 sets a row.

{missed_again_table(300)}

### The verdict

Five inspections, as bad as old, 1,000 sets a row. At a constant rate, "rising" and "falling" should
each come up to 2.5 % of the time. At a shape of 2, "steady" should come up to 2.5 % of the time.

{verdict_table(1000)}
"""
