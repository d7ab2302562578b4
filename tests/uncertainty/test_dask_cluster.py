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
