"""How runs are carried out. Of these settings, only the rule for failed runs changes an answer."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ndtstats.arguments import check_choice, check_count, check_positive
from ndtstats.checked import checked
from ndtstats.errors import InputError
from ndtstats.limits import check_limit
from ndtstats.uncertainty.propagate.runs import FAILURE_RULES

_MOST_WORKERS = 512


@dataclass(frozen=True)
class Progress:
    """`done` includes the runs found in the store. `seconds_left` is None until a run ends."""

    done: int
    total: int
    failed: int
    seconds_left: float | None


@checked
@dataclass(frozen=True, kw_only=True)
class Execution:
    """Where runs are made and kept, and what a failed run counts as.

    Attributes:
        workers: Runs made at the same time: local processes, or jobs on the `queue`.
        scheduler: The address of a Dask cluster, instead of `workers`.
        queue: "slurm" or "pbs", to make the runs in batch jobs.
        job: What each job asks for: `cores`, `memory`, `walltime`, and any other keyword of
            dask-jobqueue, such as `queue` and `account`.
        store: A SQLite file that keeps each run as it ends. A run found there is not repeated.
        timeout: Seconds allowed for one run.
        retries: Further tries after a run raises, crashes, times out or gives no finite signal.
        on_failure: A failed run makes the study "stop", counts as a "miss", or is left out
            ("exclude").
        rerun_failed: Try stored failures again. They always are under "stop", or if `timeout`
            or `retries` change.
        progress: Called now and then with an object that has `done`, `total`, `failed` and
            `seconds_left`. It may raise to stop the work; finished runs stay in the store.

    Example:
        >>> from ndtstats.uncertainty import Execution
        >>> Execution(workers=4, timeout=600, on_failure="miss").needs_workers
        True
    """

    workers: int = 1
    scheduler: str | None = None
    queue: str | None = None
    job: Mapping[str, Any] = field(default_factory=dict, hash=False)
    store: str | Path | None = None
    timeout: float | None = None
    retries: int = 0
    on_failure: str = "stop"
    rerun_failed: bool = False
    progress: Callable[[Progress], object] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "workers", check_count("workers", self.workers, minimum=1))
        object.__setattr__(self, "retries", check_count("retries", self.retries))
        check_limit("workers", self.workers, _MOST_WORKERS, "For more, use a Dask cluster.")
        check_choice("on_failure", self.on_failure, FAILURE_RULES)
        if self.timeout is not None:
            check_positive("timeout", self.timeout)
        if self.scheduler is not None and (self.workers > 1 or self.queue):
            raise InputError(
                "The cluster at `scheduler` has its own workers. Remove workers and queue."
            )
        if self.queue is not None:
            check_choice("queue", self.queue, ("slurm", "pbs"))
            check_count("job.cores", self.job.get("cores", 1), minimum=1)
        elif self.job:
            raise InputError('`job` describes a batch job. Add queue = "slurm" or "pbs".')

    @property
    def needs_workers(self) -> bool:
        """Whether these settings ask for more than a call in this process can give."""
        elsewhere = self.workers > 1 or self.scheduler or self.queue
        return bool(elsewhere or self.store or self.timeout or self.retries)
