"""How often each route from a signal model to a90/95 holds on models that fool a smooth fit."""

import numpy as np

from ndtstats import NoEstimateError
from ndtstats.uncertainty import runs_for_counting, simulated_pod, train_surrogate
from studies.pages import markdown_table
from studies.validation.rough_models import NAMES, case


def fitted(model, seed, **options):
    runs = model.runs(200, seed)
    return simulated_pod(runs, model.simulation, threshold=model.threshold, seed=seed, **options)


def counted(model, seed, runs=2000):
    keywords = {"threshold": model.threshold, "seed": seed}
    made = runs_for_counting(model.simulation, model.sizes, runs=runs, **keywords)
    return simulated_pod(made, estimator="direct", **keywords)


def learnt(model, seed, **options):
    keywords = {"threshold": model.threshold, "seed": seed}
    surrogate = train_surrogate(model.simulation, model.sizes, **keywords, **options)
    return simulated_pod(surrogate, **keywords)


# Each route, and its trials.
ROUTES = {
    "A fit to 200 runs, unchecked": (lambda *at: fitted(*at, direct=0), 20),
    "The same, checked by the default count": (fitted, 20),
    "The same, with `confirm = 200`": (lambda *at: fitted(*at, direct=0, confirm=200), 20),
    "Counted on 2,000 runs": (counted, 100),
    "A surrogate, with its default runs": (learnt, 15),
}
FALLING_TRIALS = 35


def bounds(route, name, trials):
    """Infinite where none is given."""
    if route is learnt and name == "falls again":
        trials = FALLING_TRIALS
    found = np.full(trials, np.inf)
    for seed in range(trials):
        try:
            found[seed] = route(case(name), 100 + seed).a90_95 or np.inf
        except NoEstimateError:
            continue
    return found


def _cell(found, truth):
    given = found[np.isfinite(found)]
    held = f"{np.mean(found >= truth):.0%}".replace("%", " %")
    if np.isinf(truth):
        return held
    width = f", {np.median(given) / truth:.2f}" if len(given) else ""
    none = len(found) - len(given)
    return held + width + (f" ({none} none)" if none else "")


def report():
    rows = [
        [label, trials, *(_cell(bounds(route, name, trials), case(name).a90) for name in NAMES)]
        for label, (route, trials) in ROUTES.items()
    ]
    return f"""## Simulated POD on rough models

Each cell gives the share of trials in which a90/95 held, the median of a90/95 ÷ true a90, and the
trials that gave no bound, which count as held. The target is 93 %. The first row is the control:
it shows what these models do to a fit that nothing checks.

{markdown_table(["Route", "Trials", *NAMES], rows)}

The signal is size × a log-normal gain (log sd 0.4), so the true a90 is in closed form. It is 50
times weaker at 3 % of positions (masked), or halved at 20 % (a jump); or 4 % of runs fail; or at
15 % of positions it falls for large flaws, so that no a90 exists. The tilted crack is the built-in
ultrasonic model. Its POD is only 93.7 % at the largest size, and it takes several hundred runs
there to prove 90 %, so routes with few runs give no bound. The surrogate has {FALLING_TRIALS}
trials where the signal falls again, as its allowance for that was designed on the first 15.
"""
