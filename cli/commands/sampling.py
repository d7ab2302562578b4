"""ndtstats sampling"""

from typing import Annotated

from ndtstats.cli.commands.shared import AsJson, Out, Seed, execute_flags, option
from ndtstats.errors import InputError

_FLAGS = {
    "detection.probability": "--detection",
    "prior.law": "--prior",
    "prior.defective": "--prior-weight",
    "prior.weights": "--prior-weight",
    **{f"prior.{key}": f"--prior-{key}" for key in ("probability", "a", "b", "mean", "range")},
    "plan.at_most": "--at-most",
    "plan.defective": "--defective",
    "plan.confidence": "--confidence",
    "plan.found": "--allow-found",
}


def sampling(
    tubes: Annotated[
        list[int], option("N", "Tubes in all. Repeat the three counts for each steam generator.")
    ],
    inspected: Annotated[list[int] | None, option("N", "Tubes in the random sample.")] = None,
    found: Annotated[list[int] | None, option("N", "Defective tubes found in it.")] = None,
    detection: Annotated[
        float | None, option("P", "Chance of finding an inspected defect; 1 by default.")
    ] = None,
    prior: Annotated[
        str,
        option("NAME", "uniform, triangular, jeffreys, binomial, beta-binomial or table."),
    ] = "uniform",
    prior_probability: Annotated[
        float | None, option("P", "Binomial prior: chance that a tube is defective.")
    ] = None,
    prior_a: Annotated[float | None, option("X", "Beta-binomial prior: first shape.")] = None,
    prior_b: Annotated[float | None, option("X", "Beta-binomial prior: second shape.")] = None,
    prior_mean: Annotated[
        float | None, option("X", "Beta-binomial prior: defective tubes expected.")
    ] = None,
    prior_range: Annotated[
        tuple[float, float] | None, option("LOW HIGH", "Beta-binomial prior: their range.")
    ] = None,
    prior_weight: Annotated[
        list[str] | None, option("N=W", "Table prior: weight W on N defective tubes. Repeat.")
    ] = None,
    at_most: Annotated[
        int | None, option("N", "Plan a sample to show that at most N are left.")
    ] = None,
    allow_found: Annotated[
        int | None, option("N", "Finds that the planned sample may have; 0 by default.")
    ] = None,
    defective: Annotated[
        int | None, option("N", "Plan a sample to find one of N defective tubes.")
    ] = None,
    confidence: Annotated[
        float | None, option("P", "Probability that the plan must reach; 0.95 by default.")
    ] = None,
    out: Out = None,
    seed: Seed = None,
    as_json: AsJson = False,
) -> None:
    """Defective tubes left after a sample inspection, and the sample that a goal needs."""
    plan = {
        "at_most": at_most,
        "found": allow_found,
        "defective": defective,
        "confidence": confidence,
    }
    section = {
        "tubes": tubes,
        "inspected": inspected or None,
        "found": found or None,
        "detection": detection,
        "prior": {
            "law": prior,
            "probability": prior_probability,
            "a": prior_a,
            "b": prior_b,
            "mean": prior_mean,
            "range": prior_range,
            **_table(prior_weight or []),
        },
        "plan": plan if any(value is not None for value in plan.values()) else None,
    }
    execute_flags({"sampling": section}, out=out, seed=seed, as_json=as_json, flags=_FLAGS)


def _table(entries: list[str]) -> dict[str, list[float]]:
    table: dict[str, list[float]] = {}
    for entry in entries:
        count, _, weight = entry.partition("=")
        try:
            table.setdefault("defective", []).append(int(count))
            table.setdefault("weights", []).append(float(weight))
        except ValueError:
            raise InputError(
                f"--prior-weight cannot be {entry!r}. Write a number of defective tubes and its "
                "weight, as in 5=0.2."
            ) from None
    return table
