"""Runs the model over the design, or exchanges the design and its results by files."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ndtstats import uncertainty
from ndtstats.arguments import Floats
from ndtstats.errors import InputError
from ndtstats.limits import MAX_RUNS, check_limit
from ndtstats.uncertainty import Design, Execution, Parameters, Program, Runs, Simulation, read_runs
from ndtstats.workflow.context import Context, Job
from ndtstats.workflow.schema.simulation import PROGRAM_KEYS, ModelSettings, SizesSettings
from ndtstats.workflow.sections.laws import build_dependence, describe_parameter

if TYPE_CHECKING:
    from ndtstats.workflow.schema.study import Study

__all__ = ["SimulationOutcome"]

_OPEN_DESIGN = {"min", "max", "runs", "spacing", "add_runs"}


@dataclass(frozen=True, kw_only=True)
class SimulationOutcome:
    """`runs` is None where this section has none. `next_step` follows an exported design."""

    study: "Study"
    unit: str | None
    parameters: Parameters
    label: str
    fingerprint: str | None
    tally: Mapping[str, int]
    warnings: Sequence[str]
    runs: Runs | None = None
    ids: Sequence[str] | None = None
    next_step: str = ""

    def stored(self) -> dict[str, Any]:
        counts = self.runs and {
            "runs": len(self.runs),
            "executed": self.tally["executed"],
            "reused": self.tally["reused"],
            "failed": len(self.runs.failures),
            "design": self.study.sizes.design if self.study.sizes and self.runs.fair else None,
        }
        return (counts or {}) | {
            "parameters": self.parameters.described,
            "fingerprint": self.fingerprint,
            "on_failure": self.study.execution.on_failure,
        }


def prepare(study: "Study", context: Context) -> Job:
    model, sizes = study.model, study.sizes
    assert model is not None
    if not study.parameters:
        raise InputError("[model] needs [parameters]: the law of each uncertain input. Add them.")
    if sizes is None and model.table is None:
        raise InputError("[model] needs [sizes]. Add it, with `min`, `max` and `runs`.")
    laws = {name: describe_parameter(name, law, context) for name, law in study.parameters.items()}
    parameters = Parameters(laws, build_dependence(study.dependence))
    simulation = context.simulation = _simulation(study, model, parameters, context)
    reading: dict[str, Any] = {"column": model.column, "on_failure": study.execution.on_failure}

    def outcome(runs: Runs | None = None, **more: Any) -> SimulationOutcome:
        context.runs = runs
        return SimulationOutcome(
            study=study,
            unit=context.unit,
            parameters=parameters,
            label=simulation.model.label,
            fingerprint=simulation.model.fingerprint() if simulation.model.files else None,
            tally=simulation.tally.copy(),
            warnings=runs.warnings if runs else simulation.warnings,
            runs=runs,
            **more,
        )

    if sizes is None or model.table is not None:
        table = context.read_table(model)
        read = context.runs = read_runs(table, parameters, constants=model.constants, **reading)
        context.adopt_unit(table.source, table.column("size").unit)
        context.size_range = _range_within(sizes, read)
        return lambda: outcome(read)
    threshold = _adaptive_threshold(study) if sizes.adaptive else None
    context.size_range = sizes.range
    simulation.rehearse(sizes.range, seed=context.seed)
    if study.surrogate and not model.results:
        steering = [
            study.surrogate.model_dump(exclude_defaults=True),
            sizes.range,
            sizes.runs,
            study.pod and study.pod.threshold,
        ]
        simulation.plan |= {
            "the seed": str(context.seed),
            "[surrogate], its sizes or its threshold": str(steering),
        }
        return outcome
    size, pod = _design_sizes(sizes), study.pod
    if pod and pod.threshold is not None and _counts_directly(study, simulation):
        aim = pod.model_dump(include={"threshold", "probability", "confidence"})
        aim["add_runs"] = sizes.add_runs
        return lambda: outcome(
            uncertainty.runs_for_counting(
                simulation, sizes.range, runs=len(size), seed=context.seed, **aim
            )
        )
    drawn: dict[str, Any] = sizes.model_dump(include={"design", "add_runs"}) | {
        "seed": context.seed
    }
    if model.results is None:
        return lambda: outcome(simulation.run(size, adaptive_threshold=threshold, **drawn))
    design, results = Design(parameters, size, constants=model.constants, **drawn), None
    if model.results in context.given or (context.folder / model.results).exists():
        results = context.read_table(model.model_copy(update={"table": model.results}))
    if waiting := design.save(context.folder / (model.design or "design.csv"), results):
        next_step = _next_step(waiting, context.folder / model.results)
        if study.pod or study.sensitivity or study.surrogate:
            raise InputError(
                f"There are no results {'of these runs ' if results else ''}yet. {next_step}"
            )
        return lambda: outcome(next_step=next_step)
    assert results is not None
    runs = context.runs = design.read(results, **reading)
    return lambda: outcome(runs, ids=design.ids)


def _counts_directly(study: "Study", simulation: Simulation) -> bool:
    """Whether costly runs are for counting, and the study leaves their sizes to be chosen."""
    is_open = study.sizes and study.sizes.model_dump(exclude_defaults=True).keys() <= _OPEN_DESIGN
    is_direct = study.pod and study.pod.estimator == "direct"
    return bool(is_open and is_direct and simulation.costly and simulation.model.runnable)


def _range_within(sizes: SizesSettings | None, runs: Runs) -> tuple[float, float]:
    """With a table of runs, [sizes] can only narrow the range."""
    low, high = float(runs.size.min()), float(runs.size.max())
    if sizes is None:
        return low, high
    if stray := sizes.model_fields_set & {"runs_per_size", "add_runs", "adaptive", "design"}:
        raise InputError(f"`sizes.{min(stray)}` has no effect on a `table` of runs. Remove it.")
    if sizes.range[0] < low * 0.99 or sizes.range[1] > high * 1.01:
        raise InputError(
            f"[sizes] reaches beyond the table of runs, which covers {low:g} to {high:g}. "
            "Narrow it, or remove it."
        )
    return sizes.range


def _next_step(designs: Mapping[Path, int], results: Path) -> str:
    return (
        f"The design of {sum(designs.values()):,} runs is in {' and '.join(map(str, designs))}. "
        f"Run them, save the columns run_id and signal in {results}, after any earlier runs and "
        "with an empty signal for a run that failed, and run the study again."
    )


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


def _adaptive_threshold(study: "Study") -> float:
    if study.surrogate or (study.model and study.model.results):
        other = "[surrogate] chooses its own" if study.surrogate else "files allow one round of"
        raise InputError(f"`adaptive` cannot be used here, as {other} runs. Remove it.")
    if study.pod is None or study.pod.threshold is None:
        raise InputError("`adaptive` needs the `threshold` of [pod], to tell where POD rises.")
    return study.pod.threshold


def _simulation(
    study: "Study", settings: ModelSettings, parameters: Parameters, context: Context
) -> Simulation:
    store = _store(settings, study.execution.store, context)
    how: dict[str, Any] = study.execution.model_dump(exclude_none=True) | {"store": store}
    simulation = Simulation(
        _model(settings, store, context),
        parameters,
        vectorized=bool(settings.vectorized),
        constants=settings.constants,
        files=[] if settings.command else [context.folder / name for name in settings.files],
        execution=Execution(
            **how,
            timeout=settings.timeout,
            retries=settings.retries,
            progress=lambda step: context.progress("Runs", step.done, step.total),
        ),
    )
    folder = context.folder.resolve()
    for path in map(Path.resolve, simulation.model.files):
        # An installed solver is in the fingerprint; it is not one of the study's inputs.
        if path.is_relative_to(folder) or path.suffix == ".py":
            context.input_file(Path(os.path.relpath(path, folder)).as_posix())
    return simulation


def _store(model: ModelSettings, given: str | bool | None, context: Context) -> Path | None:
    """Beside the study file by default, so that runs are found again whatever --out is."""
    if isinstance(given, str):
        return context.folder / given
    costly = model.command or (model.python and not model.vectorized)
    name = context.study_file.stem if context.study_file else "study"
    return context.folder / f"{name}.runs.sqlite" if given or (given is None and costly) else None


def _model(settings: ModelSettings, store: Path | None, context: Context) -> Any:
    if settings.command is not None:
        keys = settings.model_dump(include={"command", "files", *PROGRAM_KEYS}, exclude_none=True)
        scratch = store and store.with_name(f"{store.name}-folders")
        return Program(**keys, folder=context.folder, scratch=scratch)
    if settings.builtin is not None:
        context.adopt_unit("the built-in model", "mm")
    if settings.python is None:
        return settings.builtin
    return context.given.get(settings.python, str(context.folder / settings.python))
