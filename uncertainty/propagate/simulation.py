"""A signal model joined to its uncertain parameters."""

import json
import zlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import Floats, check_number
from ndtstats.checked import checked
from ndtstats.errors import InputError
from ndtstats.limits import MAX_RUNS, check_limit
from ndtstats.uncertainty.describe.parameters import Parameters
from ndtstats.uncertainty.models.base import Call
from ndtstats.uncertainty.models.function import as_model
from ndtstats.uncertainty.propagate.design import (
    adaptive_runs,
    added_sizes,
    checked_sizes,
    draw_values,
)
from ndtstats.uncertainty.propagate.dispatch import Dispatcher
from ndtstats.uncertainty.propagate.execution import Execution
from ndtstats.uncertainty.propagate.history import SIZES
from ndtstats.uncertainty.propagate.rounding import format_doubts
from ndtstats.uncertainty.propagate.runs import Runs, apply_failure_rule, as_values

# Columns of the table of runs, and placeholders of a template.
_RESERVED = ("size", "signal", "run_id", "failure", "python", "study")
_TRIAL_RUNS = 7
_NOISY = (
    "The model gave two signals for the same inputs, so the seed does not fix this result. "
    "If it draws noise itself, make the noise a parameter."
)


@checked
class Simulation:
    """A signal model joined to its uncertain parameters, ready to be run.

    Args:
        model: A function `signal(size, **parameters)`; "model.py:signal", which names one; an
            OpenTURNS function; a `Program`; "ultrasonic" or "eddy-current"; or None, if all runs
            are made elsewhere.
        parameters: Their laws.
        vectorized: The function takes and returns arrays. It then runs in this process, unless
            `execution` asks for more. Any other model runs in worker processes.
        constants: Further inputs, the same in every run.
        files: Data files that a function reads. An edit to one makes stored runs stale.
        execution: Workers, the run store and the rule for failed runs.

    Attributes:
        tally: Counts the runs "executed", "reused" and "failed".
        plan: By name, what decides which runs are made. The store keeps it, to tell what changed.

    Example:
        >>> from ndtstats.uncertainty import Parameters, Simulation, named_law
        >>> gain = Parameters({"gain": named_law("normal", mean=0, sd=2)})
        >>> simulation = Simulation("ultrasonic", gain)
        >>> simulation.evaluate(2.0, [[0], [20]]).signal.round(6).tolist()  # the reference hole
        [1.0, 10.0]
    """

    def __init__(
        self,
        model: Any,
        parameters: Parameters,
        *,
        vectorized: bool = False,
        constants: Mapping[str, Any] | None = None,
        files: Sequence[str | Path] = (),
        execution: Execution | None = None,
    ) -> None:
        self.model = as_model(model, vectorized, list(map(Path, files)))
        self._noisy: bool | None = None
        self._rounded: Mapping[str, str] = {}
        self.constants = dict(constants or {})
        self.execution = execution or Execution()
        self.plan = {
            f"the law of {name}": law.origin
            for name, law in parameters.described.items()
            if law.value is None
        }
        self.plan["the dependence"] = repr(parameters.dependence)
        self._dispatcher = Dispatcher(self.execution, self.plan)
        self.tally = self._dispatcher.tally
        self._adopt(parameters)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the laws, the model, or the runs that came from the store."""
        history = self._dispatcher.history
        return (
            *([_NOISY] if self._noisy else ()),
            *(history.warnings if history else ()),
            *self._rounded.values(),
            *self.parameters.warnings,
        )

    def close(self) -> None:
        """End the workers, and cancel any batch jobs. A later run starts new ones."""
        self._dispatcher.workers.close()

    @property
    def costly(self) -> bool:
        """Whether runs are made one at a time, so that each of them is worth saving."""
        return not self.model.vectorized

    @checked
    def run(
        self,
        size: ArrayLike,
        *,
        design: str = "monte-carlo",
        adaptive_threshold: float | None = None,
        add_runs: Sequence[int] = (),
        seed: int = 0,
    ) -> Runs:
        """One run at each entry of `size`, with parameters drawn by `design`.

        With `adaptive_threshold`, the same number of runs is spent among those sizes, most of
        them where the signal reaches that threshold in some runs and not in others.
        Each count in `add_runs` is a further batch among the same sizes, which changes no
        earlier run.
        """
        sizes = self._checked_sizes(size)
        stages = [sizes, *added_sizes(sizes, add_runs)]
        self.plan |= {f"batch {n} of `add_runs`": str(count) for n, count in enumerate(add_runs, 1)}
        self.plan |= {
            SIZES: str(zlib.crc32(sizes.tobytes())),
            "the seed": str(seed),
            "`design`": design,
            "`adaptive` or its threshold": str(adaptive_threshold),
        }

        def run_stage(stage_sizes: Floats, stage: int, earlier: Runs | None) -> Runs:
            values = draw_values(self.parameters, stage_sizes, design, seed, stage)
            return self._run_rows(stage_sizes, values, earlier)

        if adaptive_threshold is None:
            values = [
                draw_values(self.parameters, each, design, seed, n) for n, each in enumerate(stages)
            ]
            runs = self._run_rows(np.concatenate(stages), np.concatenate(values))
        else:
            threshold = check_number("threshold", adaptive_threshold)
            runs = adaptive_runs(run_stage, sizes, threshold, list(map(len, stages[1:])))
        with suppress(InputError):  # The model has just taken the runs that were asked for.
            self.rehearse((sizes.min(), sizes.max()), seed=seed)
        return replace(runs, warnings=(*runs.warnings, *self.warnings))

    @checked
    def rehearse(self, size_range: tuple[float, float], *, seed: int = 0) -> None:
        """A few runs of a cheap model find its faults, and any noise of its own, before work."""
        size = np.linspace(*size_range, _TRIAL_RUNS)
        values = self._real(size, self.parameters.sample(_TRIAL_RUNS, seed=seed))
        if self._noisy is not None or self.costly or self.execution.needs_workers:
            return
        forwards, _ = self.call.at_once(size, values)
        backwards, _ = self.call.at_once(size[::-1], values[::-1])
        self._noisy = not np.allclose(forwards, backwards[::-1], rtol=1e-6, atol=0, equal_nan=True)

    @checked
    def evaluate(self, size: ArrayLike, values: ArrayLike) -> Runs:
        """Run each row of `values` (columns: `parameters.names`) at its `size`, or all at one."""
        sizes = self._checked_sizes(size)
        table = as_values(values, len(sizes), self.parameters.names)
        check_limit("Runs", len(table), MAX_RUNS, "Ask for fewer.")
        return self._run_rows(np.full(len(table), sizes[0]) if len(sizes) == 1 else sizes, table)

    def _checked_sizes(self, size: ArrayLike) -> Floats:
        if not self.model.runnable:
            raise InputError(
                "This analysis needs new runs, but the signals come from a file of results. "
                "Give the model by `python` or `command`, or use only the runs that exist."
            )
        return checked_sizes(size)

    def _run_rows(self, sizes: Floats, table: Floats, earlier: Runs | None = None) -> Runs:
        """A row that repeats one of `earlier` is still a run of its own."""
        parameters = self.parameters
        if self.costly:
            inputs = {**parameters.inputs(sizes, table), **self.call.constants}
            self._rounded = format_doubts(self.model, parameters, sizes, inputs) | dict(
                self._rounded
            )
        before = (
            None
            if earlier is None
            else np.column_stack([earlier.size, self._real(earlier.size, earlier.values)])
        )
        signal, failures = self._dispatcher.run(self.call, sizes, self._real(sizes, table), before)
        runs = Runs(
            size=sizes,
            values=table,
            names=parameters.names,
            signal=signal,
            failures=failures,
            parameters=parameters,
        )
        proven = self.tally["executed"] + self.tally["reused"] > self.tally["failed"]
        how = self.execution
        return apply_failure_rule(runs, how.on_failure, kept=bool(how.store), proven=proven)

    def _real(self, sizes: Floats, table: Floats) -> Floats:
        """The table with real values in place of the scores of laws that depend on size."""
        if not (self.parameters.by_size or self.parameters.categories):
            return table
        return np.column_stack(list(self.parameters.inputs(sizes, table, labels=False).values()))

    def _adopt(self, parameters: Parameters) -> None:
        names = [*parameters.names, *parameters.fixed, *self.constants]
        for name in names:
            if name in _RESERVED:
                raise InputError(f"The name {name!r} is taken. Give the parameter another.")
            if names.count(name) > 1:
                raise InputError(f"{name!r} is both a parameter and a constant. Keep one.")
        try:
            json.dumps(self.constants)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"Constants must be numbers, text or lists of them ({error})."
            ) from None
        self.model.check(names)
        self.parameters = parameters
        constants = {**self.constants, **parameters.fixed}
        self.call = Call(self.model, parameters.names, constants, parameters.categories)
