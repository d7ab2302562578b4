"""The findings of [sampling]."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ndtstats.reliability import SamplePlan, TubePosterior, left_by_sample
from ndtstats.report.findings import Block, Facts, Findings, Plot, Table
from ndtstats.report.plots import sampling as figures
from ndtstats.units import assured, percent, quantity

if TYPE_CHECKING:
    from ndtstats.workflow.sections.sampling import Sampling

_GOALS = {
    "at_most": ("Sample to show at most {:,} left", "Probability shown by this sample"),
    "defective": ("Sample to find one of {:,}", "Chance of that with this sample"),
}
_METHOD = (
    "The sample is taken to be random, and a tube to hold at most one defect. The prior on the "
    "number of defective tubes is updated by the exact hypergeometric likelihood, with each "
    "inspected defect found independently. Tubes left are those not inspected and those missed. "
    "Quantiles are those of the exact posterior."
)
_UNCERTAIN_METHOD = (
    "Detection is uncertain. Its draws share one posterior with the number of defective tubes, so "
    "the same unknown value holds for every tube."
)


def findings(run: "Sampling") -> Findings:
    posterior, average = run.posterior, run.detection.average
    uncertain = [_UNCERTAIN_METHOD] if average and np.ptp(average.draws) else []
    doubted = ["The POD curve is in doubt, so this may be optimistic."] * bool(
        run.results[0].doubts
    )
    return Findings(
        key="sampling",
        title="Tube sampling",
        answer=" ".join(
            [*_assessment(posterior), *map(_plan_sentence, run.plans.values()), *doubted]
        ),
        headline=_headline(run),
        data=[_inputs(run)],
        curves=[*_posterior_blocks(posterior), *_planning_blocks(run)],
        checks=[*posterior.checks, *_formula_blocks(posterior)] if posterior else [],
        method=[_METHOD, *uncertain],
    )


def _mean(posterior: TubePosterior) -> str:
    """From an estimated POD curve it rests on a thousand draws, which support two digits."""
    drawn = posterior.detection_after != posterior.detection
    return quantity(float(f"{posterior.left.mean:.2g}") if drawn else posterior.left.mean)


def _assessment(posterior: TubePosterior | None) -> list[str]:
    if posterior is None:
        return []
    left = posterior.left
    sentences = [
        f"Of {posterior.tubes:,} tubes, {posterior.inspected:,} were inspected and "
        f"{posterior.found:,} found defective. Expect {_mean(posterior)} defective "
        f"tubes to be left: at most {left.q90:,} with 90 % probability, and at most {left.q99:,} "
        "with 99 %."
    ]
    if (rare := posterior.with_rare_misses) and posterior.further_trials:
        sentences.append(
            f"With rare misses allowed for, expect {_mean(rare)}, and at most {rare.left.q99:,}."
        )
    if posterior.uniform_mean is not None:
        flat = quantity(posterior.uniform_mean, digits=3)
        sentences.append(f"The prior moves this more than tenfold: the uniform one gives {flat}.")
    if posterior.generators and posterior.checks[0].passed is False:
        apart = sum(generator.left.mean for generator in posterior.generators)
        sentences.append(
            "The generators disagree, however: assessed one by one, they are expected to hold "
            f"{quantity(apart, digits=3)}."
        )
    return sentences


def _plan_sentence(plan: SamplePlan) -> str:
    goal = f"{plan.goal}, with {percent(plan.confidence)} probability."
    if plan.inspected is None:
        return f"No sample is enough {goal}"
    share = percent(plan.inspected / plan.tubes, 3)
    sentences = [f"Inspect {plan.inspected:,} tubes ({share}) {goal}"]
    if plan.with_rare_misses and plan.further_trials:
        sentences.append(f"With rare misses allowed for: {_size(plan.with_rare_misses)}.")
    if plan.uniform_sample:
        flat = f"{plan.uniform_sample:,}"
        sentences.append(f"The prior moves this more than tenfold: the uniform one needs {flat}.")
    return " ".join(sentences)


def _headline(run: "Sampling") -> list[tuple[str, str]]:
    rows = []
    if posterior := run.posterior:
        left = posterior.left
        rows.append(("Mean left", _mean(posterior)))
        if posterior.with_rare_misses and posterior.further_trials:
            rows.append(("With rare misses", _mean(posterior.with_rare_misses)))
        if posterior.uniform_mean is not None:
            rows.append(("Under the uniform prior", quantity(posterior.uniform_mean)))
        rows += [("At most, 90 %", f"{left.q90:,}"), ("At most, 99 %", f"{left.q99:,}")]
    if run.results[0].doubts:
        rows.append(("POD curve", "in doubt"))
    for key, plan in run.plans.items():
        goal, reached = _GOALS[key]
        rows.append((goal.format(getattr(run.settings.plan, key)), _size(plan)))
        if run.posterior:
            fitted, *cautious = run.reached[key]
            differ = [each for each in cautious if fitted - each > 0.01]
            notes = "".join(f" ({assured(each)} with rare misses)" for each in differ)
            rows.append((reached, assured(fitted) + notes))
    return rows


def _size(plan: SamplePlan) -> str:
    return "none is enough" if plan.inspected is None else f"{plan.inspected:,} tubes"


def _inputs(run: "Sampling") -> Facts:
    settings, average = run.settings, run.detection.average
    draws = average.draws if average else np.array([run.detection.probability])
    counts = {"Tubes": settings.tubes, "Inspected": settings.inspected, "Found": settings.found}
    rows = [(name, " + ".join(f"{n:,}" for n in given)) for name, given in counts.items() if given]
    rows.append(("Detection", f"{quantity(draws.mean())}, {run.detection.source}"))
    if np.ptp(draws):
        low, high = np.quantile(draws, [0.05, 0.95])
        rows.append(("Detection, 90 % interval", f"{quantity(low)} to {quantity(high)}"))
    if average and average.with_rare_misses:
        rows.append(("Detection with rare misses", quantity(average.with_rare_misses.draws.mean())))
    return Facts("The inspection", [*rows, ("Prior", str(run.prior))])


def _posterior_blocks(posterior: TubePosterior | None) -> list[Block]:
    if posterior is None:
        return []
    blocks: list[Block] = [
        Plot(
            "sampling-posterior",
            "Defective tubes left after the inspection, beside the prior for all defective tubes.",
            partial(figures.draw_posterior, posterior),
        ),
        Table("sampling-left", "Posterior of the tubes left", posterior.table, in_report=False),
    ]
    if parts := posterior.generators:
        columns = {
            "Generator": list(range(1, len(parts) + 1)),
            "Tubes": [part.tubes for part in parts],
            "Inspected": [part.inspected for part in parts],
            "Found": [part.found for part in parts],
            "Mean left": [part.left.mean for part in parts],
            "At most, 90 %": [part.left.q90 for part in parts],
            "At most, 99 %": [part.left.q99 for part in parts],
        }
        blocks.append(Table("sampling-generators", "Each steam generator on its own", columns))
    return blocks


def _planning_blocks(run: "Sampling") -> list[Block]:
    goals = run.settings.plan
    if goals is None and run.posterior and run.posterior.found:
        return []
    found, to_find = goals.found if goals else 0, run.plans.get("defective")
    rows = partial(
        left_by_sample, run.settings.tubes, found, detection=run.detection.chance, prior=run.prior
    )
    blocks: list[Block] = [
        Plot(
            "sampling-by-sample",
            f"Defective tubes left against the size of a sample that finds {found or 'none'}.",
            lambda axes: figures.draw_by_sample(rows(), run.plans.get("at_most"), axes),
        )
    ]
    if to_find:
        drawing = partial(figures.draw_plan, to_find)
        blocks.append(Plot("sampling-chance", f"The chance {to_find.goal}.", drawing, 3.2))
    return blocks


def _formula_blocks(posterior: TubePosterior) -> list[Block]:
    blocks: list[Block] = []
    if form := posterior.closed_form:
        left = posterior.left
        columns = {
            "Quantity": ["Mean left", "Variance", "Probability that none is left"],
            "Closed form": [form.mean, form.variance, form.p_none],
            "Exact posterior": [left.mean, left.sd**2, left.at_most(0)],
        }
        blocks.append(Table("sampling-closed-form", "Roussel and Cizelj's closed form", columns))
    if betas := posterior.approximations:
        title = "Beta approximations of all defective tubes, meant for samples under 5 %"
        approximate: dict[str, Any] = {
            "Beta prior": [beta.prior for beta in betas],
            "Mean": [beta.mean for beta in betas],
            "90 %": [beta.q90 for beta in betas],
            "99 %": [beta.q99 for beta in betas],
        }
        blocks.append(Table("sampling-approximations", title, approximate))
    return blocks
