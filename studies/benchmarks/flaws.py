"""The flaw posterior: against samplers, with an uncertain curve, and at large sizes."""

import time

import numpy as np

from ndtstats.flaws import fit_flaws
from ndtstats.flaws.chains import convergence
from ndtstats.flaws.likelihood import Likelihood
from studies.benchmarks.measure import in_fresh_process, seconds, targets_table
from studies.validation.flaws_brute_force import brute_force
from studies.validation.risk_questions import one_crack
from studies.vessel_paper.printed_sampler import run_sampler
from studies.vessel_paper.setting import CRITICAL_SIZE, estimated_curve, paper_prior, paper_zone

SETUP = "from ndtstats.flaws import fit_flaws\nfrom studies.vessel_paper.setting import *"
LARGE = {
    "5,000 measured flaws": "large_zone(5000), wide_prior()",
    "Expected count of 100,000": "paper_zone(), paper_prior(100_000)",
    "5,000 measured flaws and 200 curve draws": (
        "large_zone(5000, curve=estimated_curve()), wide_prior()"
    ),
}


def _time_to_one_percent(elapsed, traces):
    """Scale a run to the length at which every mean has a standard error of 0.5 %."""
    errors = [one.std() / one.mean() / convergence(one)[1] ** 0.5 for one in traces]
    return elapsed * (max(errors) / 0.005) ** 2


def _critical_chance(posterior, location, scale):
    found = Likelihood(posterior.model).evaluate(location.ravel(), scale.ravel(), np.zeros(1, int))
    return posterior.model.counts.chance_of_part(*found[1:]).reshape(scale.shape)


def _gibbs_seconds(posterior, chains=128, iterations=3000):
    start = time.perf_counter()
    traces = run_sampler(posterior.model.zones[0], posterior.model.prior, chains, iterations)
    elapsed = time.perf_counter() - start
    count, shape, rate = (trace[:, iterations // 10 :] for trace in traces.values())
    risk = _critical_chance(posterior, -np.log(rate), 1 / shape)
    return _time_to_one_percent(0.9 * elapsed, [count, shape, rate, risk])


def _emcee_seconds(posterior, walkers=64, iterations=2000):
    """On the same two-dimensional density as the quadrature, vectorised over walkers."""
    import emcee

    model, row = posterior.model, np.zeros(1, int)
    likelihood = Likelihood(model)
    sampler = emcee.EnsembleSampler(
        walkers, 2, lambda points: likelihood.log_posterior(*points.T, row)[0][0], vectorize=True
    )
    first = np.random.default_rng(0).normal(model.prior.size.centre, 0.1, (walkers, 2))
    start = time.perf_counter()
    sampler.run_mcmc(
        emcee.State(first, random_state=np.random.RandomState(0).get_state()), iterations
    )
    elapsed = time.perf_counter() - start
    location, scale = model.prior.size.location_scale(
        *sampler.get_chain(discard=iterations // 10).T
    )
    traces = [1 / scale, np.exp(-location), _critical_chance(posterior, location, scale)]
    return _time_to_one_percent(0.9 * elapsed, traces)


def _true_error(posterior):
    model = posterior.model
    rates = np.geomspace(0.02, 5, 150)
    slow = brute_force(model.zones, model.prior, CRITICAL_SIZE, rates, 24, cells=4000)
    means = {name: one.mean for name, one in posterior.parameters.items()}
    means |= {"count": posterior.count.mean, "p_missed_critical": posterior.p_missed_critical}
    return max(abs(mean / slow[name] - 1) for name, mean in means.items())


def report():
    zone, prior = paper_zone(), paper_prior()

    def fit(zone=zone):
        return fit_flaws(zone, prior, critical_size=CRITICAL_SIZE)

    posterior, once = fit(), seconds(fit, 15)
    error = _true_error(posterior)
    rows = [
        ("Quadrature's largest error", "0.1 %", f"{100 * error:.1g} %", error <= 1e-3),
        (
            "One posterior, with its prior checks",
            "under 50 ms",
            f"{1000 * once:.0f} ms",
            once < 0.05,
        ),
    ]
    for name, rival in (("The Gibbs sampler", _gibbs_seconds), ("emcee", _emcee_seconds)):
        needed = rival(posterior)
        measured = f"{needed:.1f} s: {needed / once:.0f} times"
        rows.append((f"{name} to 1 %", "100 times the quadrature", measured, needed >= 100 * once))
    uncertain = paper_zone(curve=estimated_curve())
    draws = seconds(lambda: fit(uncertain), 3)
    rows.append(("200 draws of a Berens curve", "seconds", f"{draws:.2f} s", draws < 10))
    checked = seconds(lambda: fit(uncertain).to_dict(), 3)
    rows.append(
        ("The same with all checks and rare misses", "seconds", f"{checked:.2f} s", checked < 10)
    )
    plan = seconds(lambda: one_crack(times=30, annual_target=1e-3, correlation="independent"), 3)
    rows.append(("Inspections planned for one crack", "seconds", f"{plan:.2f} s", plan < 10))
    for name, arguments in LARGE.items():
        elapsed, peak = in_fresh_process(SETUP, f"repr(fit_flaws({arguments}, critical_size=6))")
        rows.append(
            (name, "seconds, 1 GB", f"{elapsed:.2f} s, {peak:.0f} MB", elapsed < 10 and peak < 1024)
        )
    return f"""
## Vessel flaws

The paper's example with three flaws. Accuracy covers the means of count, shape and rate, and the
probability of a missed flaw above 6 mm; the quadrature is held against dense brute-force
integration. A sampler reaches 1 % when two standard errors of each mean are within 1 %. Its time
is scaled from one run by the effective sample size, and leaves out the burn-in. Both samplers are
vectorised over many chains, and emcee is given the quadrature's own two-dimensional density.
The large cases include every check and, with an estimated curve, the answer with rare misses.

{targets_table(rows)}
"""
