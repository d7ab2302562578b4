"""Hands runs to workers, and stores each as it comes back."""

import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path

import numpy as np

from ndtstats.arguments import Floats, generator
from ndtstats.uncertainty.models.base import Call, Outcome
from ndtstats.uncertainty.propagate.execution import Execution, Progress
from ndtstats.uncertainty.propagate.history import History, announce
from ndtstats.uncertainty.propagate.pools import Pool, Workers
from ndtstats.uncertainty.propagate.processes import tidy_on_sigterm
from ndtstats.uncertainty.propagate.store import Store, open_store

_LARGEST_BATCH = 1000
_SECONDS_BETWEEN_LOOKS = 1.0


class Dispatcher:
    """Carries out the runs of one simulation, and counts them in `tally`."""

    def __init__(self, execution: Execution, plan: Mapping[str, str]) -> None:
        self.execution, self._plan = execution, plan
        self.tally: Counter[str] = Counter()
        self.history: History | None = None
        self.workers = Workers(execution)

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
        rows = np.column_stack([size, values])
        rows = _numbered(rows if earlier is None else np.vstack([earlier, rows]))[-len(size) :]
        with tidy_on_sigterm(), self._store(call) as store:
            campaign = _Campaign(call, rows, store, self.execution)
            self.tally.update(reused=campaign.done)
            if campaign.waiting and store and self.history:
                self.history.tell_of_loss(self.tally["reused"])
                self._finish(campaign, partial(self.history.save, store))
            elif campaign.waiting:
                self._finish(campaign)
        self.tally.update(executed=campaign.executed, failed=len(campaign.failures))
        return campaign.signal, dict(sorted(campaign.failures.items()))

    def _finish(
        self, campaign: "_Campaign", take_note: Callable[[bool], None] = lambda _: None
    ) -> None:
        """`take_note` is told whether runs are under way, also once the first has ended."""
        take_note(True)
        try:
            with self.workers.pool(campaign.call) as pool:
                campaign.finish(pool, partial(take_note, True))
        finally:
            take_note(False)

    @contextmanager
    def _store(self, call: Call) -> Iterator[Store | None]:
        execution = self.execution
        if execution.store is None:
            yield None
            return
        timeout = execution.timeout and float(execution.timeout)
        limits = f"timeout={timeout} retries={execution.retries}"
        with open_store(Path(execution.store), call.key(), limits) as store:
            if self.history is None or self.history.key != store.model:
                self.history = History(store, call, self._plan, partial(self._repeat, call))
            yield store

    def _repeat(self, call: Call, rows: Floats) -> Floats:
        announce(
            f"A file that the model names has changed, so {len(rows)} stored runs are checked."
        )
        campaign = _Campaign(call, rows, None, self.execution)
        self._finish(campaign)
        self.tally.update(checked=campaign.executed)
        return campaign.signal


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
        with store.reading() if store else nullcontext():
            for row in generator(0).permutation(len(rows)).tolist():
                outcome = store.find(rows[row].tobytes()) if store else None
                if outcome is None or (rerun and isinstance(outcome, str)):
                    self.waiting.append(row)
                else:
                    self._record(row, outcome)

    def finish(self, pool: Pool, after_first: Callable[[], None]) -> None:
        running: dict[Future[list[Outcome]], list[int]] = {}
        started, batch_size = time.monotonic(), 1
        while running or self.waiting:
            capacity = pool.capacity()
            while self.waiting and len(running) < capacity:
                count = min(batch_size, -(-len(self.waiting) // capacity))
                batch = [self.waiting.popleft() for _ in range(count)]
                running[pool.submit(self.rows[batch])] = batch
            ended: list[tuple[int, Outcome]] = []
            try:
                for future in wait(running, _SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED).done:
                    # A worker answers the start of a batch, and hands back the rest.
                    batch, outcomes = running.pop(future), pool.result(future)
                    ended += zip(batch, outcomes, strict=False)
                    self.waiting.extendleft(reversed(batch[len(outcomes) :]))
                    batch_size = min(2 * len(outcomes) or 1, _LARGEST_BATCH)
            finally:
                self._accept(ended)
            if ended and self.executed == len(ended):
                after_first()
            if self.failures and self.execution.on_failure == "stop":
                return
            self._report(time.monotonic() - started)

    def _accept(self, ended: list[tuple[int, Outcome]]) -> None:
        self.call.model.check_unchanged()
        if self.store and ended:
            self.store.add((self.rows[row].tobytes(), outcome) for row, outcome in ended)
        for row, outcome in ended:
            self._record(row, outcome)
        self.executed += len(ended)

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
