"""How often each named bound holds when the fit is given the model that made the data."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from joblib import Parallel, delayed
from scipy import optimize, special, stats

from ndtstats import NoEstimateError
from ndtstats.pod import fit_hit_miss, fit_signal_response
from studies.pages import markdown_table

SETS, SLOW_SETS = 3000, 500
LINKS = {
    "logit": special.logit,
    "probit": special.ndtri,
    "cloglog": lambda p: np.log(-np.log1p(-p)),
    "loglog": lambda p: -np.log(-np.log(p)),
}
Z90 = special.ndtri(0.9)


@dataclass(frozen=True)
class Cell:
    name: str
    a90: float
    simulate: Callable  # generator -> (size, response)
    options: dict = field(default_factory=dict)

    def bounds(self, data, names):
        """a90/95 under each named bound; inf where there is none."""
        fit = fit_signal_response if "threshold" in self.options else fit_hit_miss
        try:
            first = fit(*data, bound=names[0], **self.options)
        except NoEstimateError:
            return [np.inf] * len(names)
        # Without repeats the bounds share one fit, so it is not made again.
        repeated = data[1].size > data[0].size
        others = [
            fit(*data, bound=name, **self.options) if repeated else replace(first, bound=name)
            for name in names[1:]
        ]
        return [curve.a90_95 or np.inf for curve in (first, *others)]


def hit_miss(count, link, repeats=1, correlation=0.0, ceiling=1.0):
    """POD runs from 1.8 % to 99.3 %, evenly on the link's scale, over sizes from 1 to 9.5."""
    inverse = {
        "logit": special.expit,
        "probit": special.ndtr,
        "cloglog": lambda z: -np.expm1(-np.exp(z)),
        "loglog": lambda z: np.exp(-np.exp(-z)),
    }[link]
    low, high = LINKS[link](special.expit(np.array([-4.0, 5.0 if ceiling == 1 else 12.0])))
    size = np.exp(np.linspace(0, 2.25, count))
    pod = ceiling * inverse(np.linspace(low, high, count))

    def simulate(rng):
        scatter = _correlated(rng, count, repeats, correlation)
        return size, special.ndtr(scatter) < pod[:, None]

    a90 = np.exp(2.25 * (LINKS[link](0.9 / ceiling) - low) / (high - low))
    name = f"hit/miss, {link}, n = {count}" + _repeats_name(repeats, correlation)
    if ceiling < 1:
        return Cell(f"{name}, ceiling {ceiling}", a90, simulate, {"link": link, "ceiling": "fit"})
    return Cell(name, a90, simulate, {"link": link})


def signals(count, censored=0.0, repeats=1, correlation=0.0):
    """ln signal = ln size + N(0, 0.4²). Two thirds of the censoring is on the left."""
    x = np.linspace(-1.5, 2, count)
    options = {"threshold": 1.0}
    if censored:
        for key, share in (("left_censor", 2 * censored / 3), ("right_censor", 1 - censored / 3)):
            below = optimize.brentq(
                lambda y, p=share: special.ndtr((y - x) / 0.4).mean() - p, -9, 9
            )
            options[key] = np.exp(below)

    def simulate(rng):
        return np.exp(x), np.exp(x[:, None] + 0.4 * _correlated(rng, count, repeats, correlation))

    name = f"signal, n = {count}, {100 * censored:.0f} % censored"
    return Cell(name + _repeats_name(repeats, correlation), np.exp(0.4 * Z90), simulate, options)


def box_cox(count, power):
    """The transformed signal is ln size + N(0, 0.25²)."""
    x = np.linspace(-0.75, 1.5, count)

    def simulate(rng):
        transformed = x + 0.25 * rng.standard_normal(count)
        return np.exp(x), special.inv_boxcox(transformed, power)

    options = {"threshold": 1.0, "signal_scale": "boxcox"}
    return Cell(f"Box-Cox, power {power}, n = {count}", np.exp(0.25 * Z90), simulate, options)


def other_scatter(count, name, law, growth=0.0, **options):
    x = np.linspace(-1.5, 2, count)

    def simulate(rng):
        return np.exp(x), np.exp(
            x + 0.3 * np.exp(growth * x) * law.rvs(size=count, random_state=rng)
        )

    log_a90 = optimize.brentq(lambda at: at + 0.3 * np.exp(growth * at) * law.ppf(0.1), -1, 2)
    return Cell(f"{name}, n = {count}", np.exp(log_a90), simulate, {"threshold": 1.0, **options})


def _correlated(rng, count, repeats, correlation):
    shared, own = rng.standard_normal((count, 1)), rng.standard_normal((count, repeats))
    return np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own


def _repeats_name(repeats, correlation):
    return f", {repeats} repeats, correlation {correlation}" if repeats > 1 else ""


CELLS = [
    *(hit_miss(count, link) for link in LINKS for count in (30, 60, 120)),
    *(signals(count, censored) for count in (20, 40, 100) for censored in (0, 0.3, 0.5)),
    *(box_cox(count, power) for count, power in ((40, 0), (40, 0.5), (100, 0.5))),
    *(signals(40, 0, 4, correlation) for correlation in (0.3, 0.8)),
    *(hit_miss(60, "logit", 4, correlation) for correlation in (0.3, 0.8)),
    other_scatter(40, "changing variance", stats.norm, 0.35, variance="changing"),
    other_scatter(40, "Student residuals", stats.t(4), residuals="student"),
    other_scatter(40, "left-skewed residuals", stats.gumbel_l, residuals="left-skewed"),
]


def ratios(cell, bounds, sets, seed=0):
    """Bound / true a90 for each data set (rows) and bound (columns); inf where there is none."""
    rng = np.random.default_rng([seed, *cell.name.encode()])
    data = (cell.simulate(rng) for _ in range(sets))
    return np.array([cell.bounds(one, bounds) for one in data]) / cell.a90


def summary(ratio):
    """Coverage with its error, coverage among the sets with a bound, median ratio, no bound."""
    covered, given = np.mean(ratio >= 1), np.isfinite(ratio)
    error = np.sqrt(covered * (1 - covered) / len(ratio))
    return [
        f"{100 * covered:.1f} ± {100 * error:.1f}",
        f"{100 * np.mean(ratio[given] >= 1):.1f}",
        f"{np.median(ratio):.2f}",
        f"{100 * np.mean(~given):.1f}",
    ]


def _main_row(cell):
    calibrated, *others = ratios(cell, ("calibrated", "wald", "handbook"), SETS).T
    return [cell.name, *summary(calibrated), *(_brief(ratio) for ratio in others)]


def _brief(ratio):
    covered, _, median, missing = summary(ratio)
    return f"{covered} ({median}; {missing})"


def _other_row(cell, bound):
    return [cell.name, bound, *summary(ratios(cell, (bound,), SLOW_SETS)[:, 0])]


def report():
    others = [
        (cell, bound)
        for cell in (hit_miss(60, "logit"), signals(40, 0.3))
        for bound in ("likelihood-ratio", "bootstrap")
    ] + [(hit_miss(200, "logit", ceiling=0.97), "calibrated")]
    with Parallel(n_jobs=-1) as parallel:
        main = parallel(delayed(_main_row)(cell) for cell in CELLS)
        rest = parallel(delayed(_other_row)(*pair) for pair in others)
    columns = ["Covers, %", "Of sets with a bound, %", "Median bound / a90", "No bound, %"]
    return f"""## The named bounds when the model is exactly right

Every row here hands the fit the model that made the data: its link, its law of residuals, its
changing variance. No user can do that, so this page checks only each bound's arithmetic. For what
to expect on real data, see [the default bound](../validation.md).

The share of {SETS:,} data sets per row in which a90/95 is at or above the true a90. The target for
the calibrated bound is 94 to 97.5 %. A set with no bound claims nothing, so it counts as
covered; the next column leaves such sets out. Wald and handbook show coverage (median; no bound) on
the same sets. Hit/miss POD runs from 1.8 to 99.3 % over sizes 1 to 9.5; signals are
ln signal = ln size + scatter.
The Wald bound is taken on ln a90, where PODv4.5 takes its hit/miss one on the logit of POD.

{markdown_table(["Design", *columns, "Wald", "Handbook"], main)}

The other bounds, and a fitted ceiling, on {SLOW_SETS} sets per row:

{markdown_table(["Design", "Bound", *columns], rest)}
"""
