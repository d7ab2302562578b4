"""Time and memory of the tube posterior, at a million tubes and at ten times that."""

from studies.benchmarks.measure import in_fresh_process, targets_table

SETUP = """
import numpy as np
from ndtstats.reliability.tubes import plan_sample, tube_posterior, tube_prior
draws = np.random.default_rng(0).beta(40, 10, 1000)
prior = tube_prior("beta-binomial", a=2, b=50)
"""
CASES = {
    "3 % inspected, none found": "tube_posterior(n, 3 * n // 100, 0)",
    "detection 0.8, half inspected, 10 % found": (
        "tube_posterior(n, n // 2, n // 10, detection=0.8)"
    ),
    "uncertain detection, 3 % inspected, none found": (
        "tube_posterior(n, 3 * n // 100, 0, detection=draws)"
    ),
    "uncertain detection, half inspected, 10 % found": (
        "tube_posterior(n, n // 2, n // 10, detection=draws)"
    ),
    "uncertain detection, beta-binomial prior, all inspected, 1 % found": (
        "tube_posterior(n, n, n // 100, detection=draws, prior=prior)"
    ),
}


def _measure(tubes, call):
    return in_fresh_process(f"{SETUP}\nn = {tubes}", f"print({call})")


def report():
    rows = []
    for name, call in CASES.items():
        (usual, memory), (large, large_memory) = (_measure(n, call) for n in (10**6, 10**7))
        growth = f"{large:.1f} s ({large / usual:.1f} times), {large_memory:.0f} MB"
        rows += [
            (
                f"1,000,000 tubes: {name}",
                "about 1 s",
                f"{usual:.2f} s, {memory:.0f} MB",
                usual < 1.5,
            ),
            ("the same, 10,000,000 tubes", "in step: under 15 times", growth, large < 15 * usual),
        ]
    planning, _ = _measure(10**6, "plan_sample(n, at_most=100, detection=draws)")
    rows.append(
        ("Smallest sample of 1,000,000, uncertain detection", "", f"{planning:.1f} s", None)
    )
    return f"""## Tube sampling

The whole posterior with its quantiles and checks, once, in a fresh process. Memory is that
process's peak. Uncertain detection is 1,000 draws from Beta(40, 10).

{targets_table(rows)}
"""
