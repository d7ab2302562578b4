"""Dask workers that a study starts for itself, as jobs of SLURM or PBS."""

import shlex
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ndtstats.errors import InputError
from ndtstats.uncertainty.propagate.execution import Execution
from ndtstats.uncertainty.propagate.history import announce

_SUBMIT = {"slurm": "sbatch", "pbs": "qsub"}


def log_folder(execution: Execution) -> Path:
    """Beside the store, which the nodes can most likely reach."""
    default = f"{execution.store or 'ndtstats'}-jobs"
    return Path(execution.job.get("log_directory", default)).absolute()


@contextmanager
def queued_workers(execution: Execution) -> Iterator[Any]:
    """A cluster of `workers` jobs, which are cancelled on leaving. One that ends is replaced."""
    try:
        from dask_jobqueue import PBSCluster, SLURMCluster
    except ImportError:
        raise InputError('A queue needs Dask: pip install "ndtstats[dask]".') from None
    if not shutil.which(submit := _SUBMIT[str(execution.queue)]):
        raise InputError(
            f"The command {submit} was not found. Start the study on a node of the cluster."
        )
    try:
        log_folder(execution).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot create {error.filename}: {error.strerror}.") from None
    kind = SLURMCluster if execution.queue == "slurm" else PBSCluster
    refusals: list[str] = []
    options = {"job_cls": _noting(kind.job_cls, refusals)}
    try:
        cluster = kind(**options | _options(execution))
    except (OSError, RuntimeError, TypeError, ValueError) as error:
        raise _refused(error) from None
    with cluster:
        cluster.scale(jobs=execution.workers)
        cluster.sync(_submitted, cluster)
        if len(refusals) == execution.workers:
            raise _refused(refusals[0])
        if refusals:
            announce(
                f"{len(refusals)} of {execution.workers} jobs were refused. {_refused(refusals[0])}"
            )
        cluster.adapt(minimum_jobs=execution.workers, maximum_jobs=execution.workers)
        yield cluster


def _noting(job_class: Any, refusals: list[str]) -> Any:
    """Dask only logs a job that the queue refuses, and then waits for it for ever."""
    from distributed.core import Status

    class Job(job_class):  # type: ignore[misc]
        async def start(self) -> None:
            try:
                await super().start()
            except (OSError, RuntimeError, ValueError) as error:
                refusals.append(str(error))
                self.status = Status.running

        async def close(self) -> None:
            await super().close()
            self.status = Status.closed

    return Job


def _options(execution: Execution) -> dict[str, Any]:
    job = {"memory": "4GB", "walltime": "01:00:00", "job_name": "ndtstats", **execution.job}
    # A job makes one run at a time. Its cores are the solver's, so Dask is told of one only.
    cores = job.pop("cores", 1)
    request = {"job_cpu": cores}
    if execution.queue == "pbs":
        request = {
            "resource_spec": f"select=1:ncpus={cores}:mem={str(job['memory']).replace(' ', '')}"
        }
    if "security" not in job:
        job["security"] = find_spec("cryptography") is not None or None
        if not job["security"]:
            announce(
                "Anyone who can reach this machine can connect to the study's workers. "
                "To prevent that: pip install cryptography."
            )
    no_page = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    job["scheduler_options"] = no_page | job.get("scheduler_options", {})
    job["worker_extra_args"] = [
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        *job.get("worker_extra_args", ()),
    ]
    # Dask can hang as it ends. As the job's own process, it is then killed by the queue.
    job["python"] = f"exec {job.get('python', shlex.quote(sys.executable))}"
    fixed = {"cores": 1, "processes": 1, "log_directory": str(log_folder(execution))}
    return {
        "nanny": False,
        "shared_temp_directory": fixed["log_directory"],
        **request,
        **job,
        **fixed,
    }


async def _submitted(cluster: Any) -> None:
    await cluster


def _refused(error: Exception | str) -> InputError:
    reason = str(error).rpartition("stderr:")[2].strip()
    return InputError(f"A batch job could not be started: {reason}\nCheck `job` under [execution].")
