"""A signal model joined to its uncertain parameters."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import Floats, as_sizes, check_number, require_all
from ndtstats.errors import ComputationError, InputError
from ndtstats.limits import MAX_RUNS, check_limit
from ndtstats.uncertainty.describe.parameters import Parameters
from ndtstats.uncertainty.models.base import Call, Model
from ndtstats.uncertainty.models.function import PythonModel
from ndtstats.uncertainty.models.sources import mentioned_files
from ndtstats.uncertainty.propagate.design import adaptive_runs, draw_values
from ndtstats.uncertainty.propagate.dispatch import Dispatcher
from ndtstats.uncertainty.propagate.execution import Execution
from ndtstats.uncertainty.propagate.runs import Runs, as_values, failure_warnings
from ndtstats.uncertainty.propagate.store import last_written

# Columns of the table of runs, and placeholders of a template.
_RESERVED = ("size", "signal", "run_id", "failure", "python", "study")


class Simulation:
    """`model` is a function `signal(size, **parameters)`, an OpenTURNS function, or a `Program`.

    A `vectorized` function takes and returns arrays, and runs in this process unless `execution`
    asks for more. Any other model runs in worker processes, one run a call.
    `constants` are passed to every run. `tally` counts the runs "executed", "reused" and "failed".
    """

    def __init__(
        self,
        model: Any,
        parameters: Parameters,
        *,
        vectorized: bool = False,
        constants: Mapping[str, Any] | None = None,
        execution: Execution | None = None,
    ) -> None:
        self.model = model if isinstance(model, Model) else PythonModel(model, vectorized)
        self.constants = dict(constants or {})
        self.execution = execution or Execution()
        self._dispatcher = Dispatcher(self.execution)
        self.tally = self._dispatcher.tally
        self._adopt(parameters)
        self._edited = self._edited_since_stored()

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the runs that came from the store."""
        if not (self._edited and self.tally["reused"]):
            return ()
        return (
            f"{self.tally['reused']:,} stored runs were reused, but the model names "
            f"{', '.join(self._edited)}, which changed after they were stored. If a run reads "
            f"that, this result is stale: list it in `files`, or delete {self.execution.store}.",
        )

    @property
    def costly(self) -> bool:
        """Whether runs are made one at a time, so that each of them is worth saving."""
        return not self.model.vectorized

    def run(
        self,
        size: ArrayLike,
        *,
        design: str = "monte-carlo",
        adaptive_threshold: float | None = None,
        seed: int = 0,
    ) -> Runs:
        """One run at each entry of `size`, with parameters drawn by `design`.

        With `adaptive_threshold`, the same number of runs is spent among those sizes, most of
        them where the signal reaches that threshold in some runs and not in others.
        """
        sizes = self._checked_sizes(size)

        def run_stage(stage_sizes: Floats, stage: int) -> Runs:
            values = draw_values(self.parameters, stage_sizes, design, seed, stage)
            require_all("values", values, np.isfinite(values), "a finite number")
            return self._run_rows(stage_sizes, values)

        if adaptive_threshold is None:
            return run_stage(sizes, 0)
        return adaptive_runs(run_stage, sizes, check_number("threshold", adaptive_threshold))

    def evaluate(self, size: ArrayLike, values: ArrayLike) -> Runs:
        """Run each row of `values` (columns: `parameters.names`) at its `size`, or all at one."""
        sizes = self._checked_sizes(size)
        table = as_values(values, len(sizes), self.parameters.names)
        check_limit("Runs", len(table), MAX_RUNS, "Ask for fewer.")
        return self._run_rows(np.resize(sizes, len(table)) if len(sizes) == 1 else sizes, table)

    def _checked_sizes(self, size: ArrayLike) -> Floats:
        if not self.model.runnable:
            raise InputError(
                "This analysis needs new runs, but the signals come from a file of results. "
                "Give the model by `python` or `command`, or use only the runs that exist."
            )
        sizes = as_sizes(size)
        if not len(sizes):
            raise InputError("size is empty. Give the flaw size of each run.")
        check_limit("Runs", len(sizes), MAX_RUNS, "Ask for fewer.")
        return sizes

    def _run_rows(self, sizes: Floats, table: Floats) -> Runs:
        names = self.parameters.names
        signal, failures = self._dispatcher.run(self.call, sizes, table)
        runs = Runs(size=sizes, values=table, names=names, signal=signal, failures=failures)
        return apply_failure_rule(runs, self.execution)

    def _edited_since_stored(self) -> list[str]:
        """A named file may be an output of the model, so it stays out of the fingerprint."""
        if self.execution.store is None:
            return []
        stored = last_written(Path(self.execution.store))
        named = mentioned_files(self.model.files)
        return sorted(path.name for path in named if path.stat().st_mtime > stored)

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
        self.call = Call(self.model, parameters.names, {**self.constants, **parameters.fixed})


def apply_failure_rule(runs: Runs, execution: Execution) -> Runs:
    """Give failed runs the signal that the rule says, or stop at the first of them."""
    if not runs.failures:
        return runs
    row = min(runs.failures)
    inputs = {"size": runs.size[row], **dict(zip(runs.names, runs.values[row], strict=True))}
    where = ", ".join(f"{name} = {value:.6g}" for name, value in inputs.items())
    first = f"The run at {where} failed: {runs.failures[row]}"
    if execution.on_failure == "stop":
        kept = " Finished runs are stored, and will not be repeated." if execution.store else ""
        raise ComputationError(
            f"{first}\nMend the model, or say what failed runs count as: under [execution], "
            'on_failure = "miss" (not detected, the safe side) or "exclude" (left out, and '
            f"counted in the result).{kept}"
        )
    if len(runs.failures) == len(runs) > 9:
        raise ComputationError(
            f"All {len(runs):,} runs failed. {first}\nMend the model. If the cause lay outside "
            "it, set rerun_failed = true under [execution]."
        )
    signal = np.where(
        runs.failed, -np.inf if execution.on_failure == "miss" else np.nan, runs.signal
    )
    return Runs(**{**vars(runs), "signal": signal, "warnings": failure_warnings(signal)})
