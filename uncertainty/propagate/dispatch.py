"""Hands runs to workers, and stores each as it comes back."""

import hashlib
import json
import time
from collections import Counter, deque
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

import numpy as np

from ndtstats.arguments import Floats, generator
from ndtstats.uncertainty.models.base import Call, Outcome
from ndtstats.uncertainty.propagate.execution import Execution, Progress
from ndtstats.uncertainty.propagate.pools import Pool, open_pool
from ndtstats.uncertainty.propagate.store import Store, open_store
from ndtstats.uncertainty.propagate.supervisor import Crew

_LARGEST_BATCH = 1000
_SECONDS_BETWEEN_LOOKS = 1.0


class Dispatcher:
    """Carries out the runs of one simulation, and counts them in `tally`."""

    def __init__(self, execution: Execution) -> None:
        self.execution = execution
        self.tally: Counter[str] = Counter()
        self._crew = Crew()

    def run(
        self, call: Call, size: Floats, values: Floats, earlier: Floats | None
    ) -> tuple[Floats, dict[int, str]]:
        """The signals, and the reasons for the failed rows, whose signals are not finite.

        Under the rule "stop", workers are called off at the first failure.
        """
        if call.model.vectorized and not self.execution.needs_workers:
            signal, failures = call.at_once(size, values)
            self.tally.update(executed=len(signal), failed=len(failures))
            return signal, failures
        with self._store(call) as store:
            rows = np.column_stack([size, values])
            rows = _numbered(rows if earlier is None else np.vstack([earlier, rows]))[-len(size) :]
            campaign = _Campaign(call, rows, store, self.execution)
            reused = campaign.done
            if campaign.waiting:
                with open_pool(call, self.execution, self._crew) as pool:
                    campaign.finish(pool)
        self.tally.update(reused=reused, executed=campaign.executed, failed=len(campaign.failures))
        return campaign.signal, dict(sorted(campaign.failures.items()))

    def _store(self, call: Call) -> AbstractContextManager[Store | None]:
        execution = self.execution
        if execution.store is None:
            return nullcontext()
        timeout = execution.timeout and float(execution.timeout)
        limits = f"timeout={timeout} retries={execution.retries}"
        return open_store(Path(execution.store), _model_key(call), limits)


def _model_key(call: Call) -> str:
    described = [call.model.fingerprint(), call.names, call.constants]
    described += [call.categories] if call.categories else []
    return hashlib.sha256(json.dumps(described, sort_keys=True).encode()).hexdigest()[:32]


def _numbered(rows: Floats) -> Floats:
    """Add a column that counts equal rows, which a noisy solver may answer differently."""
    order = np.lexsort(rows.T)
    index = np.arange(len(rows))
    is_new = np.append(True, np.diff(rows[order], axis=0).any(axis=1))
    repeat = np.empty(len(rows))
    repeat[order] = index - np.maximum.accumulate(np.where(is_new, index, 0))
    return np.column_stack([rows, repeat]).astype("<f8")


class _Campaign:
    """The state of one set of runs: which are waiting, and how the others ended."""

    def __init__(self, call: Call, rows: Floats, store: Store | None, execution: Execution) -> None:
        self.call, self.rows, self.store, self.execution = call, rows, store, execution
        self.signal = np.full(len(rows), np.nan)
        self.failures: dict[int, str] = {}
        self.done = self.executed = 0
        self.waiting: deque[int] = deque()
        rerun = execution.rerun_failed or execution.on_failure == "stop"
        # In a mixed order, the runs so far say how long the rest will take, whatever their size.
        for row in generator(0).permutation(len(rows)).tolist():
            outcome = store.find(rows[row].tobytes()) if store else None
            if outcome is None or (rerun and isinstance(outcome, str)):
                self.waiting.append(row)
            else:
                self._record(row, outcome)

    def finish(self, pool: Pool) -> None:
        running: dict[Future[list[Outcome]], list[int]] = {}
        started, batch_size = time.monotonic(), 1
        while running or self.waiting:
            while self.waiting and len(running) < pool.capacity():
                count = min(batch_size, -(-len(self.waiting) // pool.capacity()))
                batch = [self.waiting.popleft() for _ in range(count)]
                running[pool.submit(self.rows[batch])] = batch
            for future in wait(running, _SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED).done:
                outcomes = pool.result(future)
                self._accept(running.pop(future), outcomes)
                batch_size = min(2 * len(outcomes), _LARGEST_BATCH)
            if self.failures and self.execution.on_failure == "stop":
                return
            self._report(time.monotonic() - started)

    def _accept(self, batch: list[int], outcomes: list[Outcome]) -> None:
        """A worker answers the start of a batch, and hands back what it had no time for."""
        self.call.model.check_unchanged()
        ended = list(zip(batch, outcomes, strict=False))
        if self.store:
            self.store.add((self.rows[row].tobytes(), outcome) for row, outcome in ended)
        for row, outcome in ended:
            self._record(row, outcome)
        self.executed += len(ended)
        self.waiting.extendleft(reversed(batch[len(ended) :]))

    def _record(self, row: int, outcome: Outcome) -> None:
        self.done += 1
        if isinstance(outcome, str):
            self.failures[row] = outcome
        else:
            self.signal[row] = outcome

    def _report(self, elapsed: float) -> None:
        if self.execution.progress:
            total = len(self.rows)
            left = elapsed / self.executed * (total - self.done) if self.executed else None
            self.execution.progress(Progress(self.done, total, len(self.failures), left))
