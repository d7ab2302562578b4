"""Runs the model over the design, or exchanges the design and its results by files."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.cli.sections.simulation.exchange import Exchange
from ndtstats.cli.sections.simulation.model import build_simulation
from ndtstats.errors import InputError
from ndtstats.limits import MAX_RUNS, check_limit
from ndtstats.report.chapters.simulation import Campaign, simulation_findings
from ndtstats.report.findings import Findings
from ndtstats.uncertainty import Parameters, Runs, Simulation
from ndtstats.uncertainty.propagate.design import FEWEST_ADAPTIVE_RUNS, draw_values
from ndtstats.uncertainty.propagate.simulation import apply_failure_rule
from ndtstats.workflow.context import Context, Job
from ndtstats.workflow.schema.simulation import ModelSettings, SizesSettings
from ndtstats.workflow.sections.laws import build_dependence, describe_law

if TYPE_CHECKING:
    from ndtstats.workflow.schema.study import Study

_TRIAL_RUNS = 7


def prepare(study: "Study", context: Context) -> Job:
    model, sizes = _required(study)
    threshold = study.pod.threshold if study.pod else None
    size = None if study.surrogate else _design_sizes(sizes)
    if sizes.adaptive:
        _check_adaptive(model, size, threshold)
    laws = {name: describe_law(name, law, context) for name, law in study.parameters.items()}
    built = {
        name: laws[name] if law.value is None else law.value
        for name, law in study.parameters.items()
    }
    parameters = Parameters(built, build_dependence(study.dependence))
    simulation = context.simulation = build_simulation(model, study.execution, parameters, context)
    campaign = Campaign(
        simulation=simulation,
        laws=laws,
        model=model,
        sizes=sizes,
        threshold=threshold,
        notes=_try_model(simulation, sizes, context.seed),
    )
    if size is None:
        return lambda: simulation_findings(campaign, context)
    if model.results is not None:
        return _by_files(campaign, size, context, needs_runs=bool(study.pod or study.sensitivity))

    def job() -> Findings:
        aim = threshold if sizes.adaptive else None
        runs = simulation.run(size, design=sizes.design, adaptive_threshold=aim, seed=context.seed)
        return _hand_on(campaign, runs, context)

    return job


def _required(study: "Study") -> tuple[ModelSettings, SizesSettings]:
    assert study.model is not None
    if not study.parameters:
        raise InputError("[model] needs [parameters]: the law of each uncertain input. Add them.")
    if study.sizes is None:
        raise InputError("[model] needs [sizes]. Add it, with `min`, `max` and `runs`.")
    if study.model.results is not None and study.surrogate:
        raise InputError(
            "[surrogate] chooses its own runs, which a file of `results` cannot supply. "
            "Remove it, or give the model by `python` or `command`."
        )
    return study.model, study.sizes


def _design_sizes(sizes: SizesSettings) -> Floats:
    """The size of each run."""
    count = len(sizes.values) if sizes.values else sizes.levels or sizes.runs
    repeats = sizes.runs_per_size
    if count is None or not (sizes.runs or repeats):
        raise InputError("[sizes] needs `runs`, the number of runs in all, or `runs_per_size`.")
    total = sum(repeats) if isinstance(repeats, list) else sizes.runs or count * (repeats or 1)
    check_limit("Runs in [sizes]", total, MAX_RUNS, "Ask for fewer.")
    spaced = np.geomspace if sizes.spacing == "log" else np.linspace
    levels = np.array(sizes.values) if sizes.values else spaced(*sizes.range, count)
    return np.repeat(levels, repeats or np.diff(np.arange(count + 1) * total // count))


def _check_adaptive(model: ModelSettings, size: Floats | None, threshold: float | None) -> None:
    if size is None or model.results is not None:
        other = "[surrogate] chooses its own" if size is None else "files allow one round of"
        raise InputError(f"`adaptive` cannot be used here, as {other} runs. Remove it.")
    if threshold is None:
        raise InputError("`adaptive` needs the `threshold` of [pod], to tell where POD rises.")
    if len(size) < FEWEST_ADAPTIVE_RUNS:
        raise InputError(f"`adaptive` needs {FEWEST_ADAPTIVE_RUNS} runs or more. Raise `runs`.")


def _try_model(simulation: Simulation, sizes: SizesSettings, seed: int) -> tuple[str, ...]:
    """A few runs of a cheap model find its faults before any section starts work."""
    if simulation.costly or simulation.execution.needs_workers:
        return ()
    size = np.linspace(*sizes.range, _TRIAL_RUNS)
    values = simulation.parameters.sample(_TRIAL_RUNS, seed=seed)
    forwards, _ = simulation.call.at_once(size, values)
    backwards, _ = simulation.call.at_once(size[::-1], values[::-1])
    if np.allclose(forwards, backwards[::-1], rtol=1e-6, atol=0, equal_nan=True):
        return ()
    return (
        "The model gave two signals for the same inputs, so the seed does not fix this result and "
        "rankings miss that scatter. If it draws noise itself, make the noise a parameter.",
    )


def _by_files(campaign: Campaign, size: Floats, context: Context, *, needs_runs: bool) -> Job:
    simulation = campaign.simulation
    values = draw_values(simulation.parameters, size, campaign.sizes.design, context.seed)
    exchange = Exchange(campaign.model, simulation, size, values)
    if (context.folder / str(campaign.model.results)).exists():
        imported, notes = exchange.read(context)
        runs = apply_failure_rule(imported, simulation.execution)
        return lambda: _hand_on(replace(campaign, notes=notes, ids=exchange.ids), runs, context)

    def export() -> Findings:
        next_step = exchange.export(context)
        if needs_runs:
            raise InputError(f"There are no results yet. {next_step}")
        return replace(simulation_findings(campaign, context), answer=next_step)

    return export


def _hand_on(campaign: Campaign, runs: Runs, context: Context) -> Findings:
    context.runs = runs
    return simulation_findings(replace(campaign, runs=runs), context)
