"""How runs are carried out. Of these settings, only the rule for failed runs changes an answer."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ndtstats.arguments import check_choice, check_count, check_positive
from ndtstats.errors import InputError
from ndtstats.limits import check_limit

_MOST_WORKERS = 512


@dataclass(frozen=True)
class Progress:
    """`done` includes the runs found in the store. `seconds_left` is None until a run ends."""

    done: int
    total: int
    failed: int
    seconds_left: float | None


@dataclass(frozen=True, kw_only=True)
class Execution:
    """Runs go to `workers` local processes, or to the Dask cluster at the address `scheduler`.

    `store` is a SQLite file that keeps each run as it ends; a run found there is not repeated.
    A run fails if, after `retries` more tries, it still raises, crashes, outlasts `timeout`
    seconds or gives no finite signal. `on_failure` is "stop", "miss" or "exclude" (see `Runs`).
    Stored failures are tried again under "stop", with `rerun_failed`, or if the limits change.
    """

    workers: int = 1
    scheduler: str | None = None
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
        check_choice("on_failure", self.on_failure, ("stop", "miss", "exclude"))
        if self.timeout is not None:
            check_positive("timeout", self.timeout)
        if self.scheduler is not None and self.workers > 1:
            raise InputError("A cluster has its own workers. Give workers or scheduler, not both.")

    @property
    def needs_workers(self) -> bool:
        """Whether these settings ask for more than a call in this process can give."""
        return bool(
            self.workers > 1 or self.scheduler or self.store or self.timeout or self.retries
        )
