import os
import signal
import socket
import time

import numpy as np
import openturns as ot
import pytest

from ndtstats import InputError
from ndtstats.uncertainty import Execution, Parameters, Simulation
from ndtstats.uncertainty.propagate import pools

distributed = pytest.importorskip("distributed")
PARAMETERS = Parameters({"gain": ot.Normal()})


def test_a_cluster_that_loses_a_worker_gives_every_run(tmp_path):
    def slow(size, gain):
        time.sleep(0.06)
        return os._exit(3) if size == 7 else size + gain

    def lose_a_worker(progress):
        if progress.done >= 6 and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=tmp_path,
    ) as cluster:
        victims = [cluster.workers[0].pid]
        execution = Execution(
            scheduler=cluster.scheduler_address, on_failure="miss", progress=lose_a_worker
        )
        runs = Simulation(slow, PARAMETERS, execution=execution).run(np.arange(30), seed=2)
    local = Simulation(lambda size, gain: size + gain, PARAMETERS, vectorized=True)
    expected = local.run(np.arange(30), seed=2).signal
    assert not victims
    assert list(runs.failures) == [7]
    assert np.array_equal(np.delete(runs.signal, 7), np.delete(expected, 7))


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr(pools, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        execution = Execution(scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")
        with pytest.raises(InputError, match="No Dask scheduler answers at 'tcp://127"):
            Simulation(lambda size, gain: size, PARAMETERS, execution=execution).run([1])


def test_a_cluster_that_adapts_grows_and_runs_a_batch_in_parallel(tmp_path):
    def meet(size, gain):
        """1 once a second run is under way too."""
        (tmp_path / f"run-{size}").touch()
        deadline = time.monotonic() + 20
        while len(list(tmp_path.glob("run-*"))) < 2 and time.monotonic() < deadline:
            time.sleep(0.02)
        return float(time.monotonic() < deadline)

    with distributed.LocalCluster(
        n_workers=0,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address="127.0.0.1:0",
        local_directory=tmp_path,
    ) as cluster:
        cluster.adapt(minimum=0, maximum=2, interval="100ms")
        execution = Execution(scheduler=cluster.scheduler_address)
        assert Simulation(meet, PARAMETERS, execution=execution).run(np.arange(30)).signal.all()


@pytest.fixture
def pbs(tmp_path, monkeypatch):
    """Stand-ins for qsub and qdel, which run a job on this machine. Gives a study's settings."""
    pytest.importorskip("dask_jobqueue")
    scripts = {
        "qsub": f'grep -q "q main" $1 || {{ echo "Unknown queue" >&2; exit 1; }}\n'
        f"cp $1 {tmp_path}/job\n"
        f"sh {tmp_path}/job > {tmp_path}/log 2>&1 &\necho $!.server",
        "qdel": f"echo $1 >> {tmp_path}/cancelled; kill -9 $1",
    }
    for name, text in scripts.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    job = {"cores": 4, "memory": "2GB", "scheduler_options": {"host": "127.0.0.1"}}
    job["worker_extra_args"] = ["--host", "127.0.0.1"]
    return lambda queue: Execution(queue="pbs", job=job | {"queue": queue}, store=tmp_path / "runs")


@pytest.mark.skipif(os.name != "posix", reason="the stand-ins are shell scripts")
def test_one_job_on_a_queue_serves_every_batch_and_is_then_cancelled(pbs, tmp_path):
    simulation = Simulation(lambda size, gain: os.getppid(), PARAMETERS, execution=pbs("main"))
    try:
        workers = {*simulation.run([1, 2]).signal, *simulation.run([3]).signal}
    finally:
        simulation.close()
    assert workers == set(map(float, (tmp_path / "cancelled").read_text().split()))
    assert "select=1:ncpus=4:mem=2GB" in (tmp_path / "job").read_text()
    with pytest.raises(InputError, match="could not be started: Unknown queue"):
        Simulation(lambda size, gain: size, PARAMETERS, execution=pbs("absent")).run([1])
