"""The real command, killed or interrupted while its solver runs."""

import os
import signal
import subprocess
import sys
import time

import pytest

psutil = pytest.importorskip("psutil")
pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")

STUDY = """
[parameters]
gain = { min = 0, max = 1 }
[sizes]
values = [1, 2]
runs = 12
[model]
command = ["{{python}}", "-S", "solver.py", "{{size}}", "{{gain}}"]
"""
# While the file `jam` exists, the sixth run hangs, and starts a child in a session of its own
# that ignores SIGTERM.
SOLVER = """
import os, signal, sys, time
here = os.path.dirname(__file__)
with open(here + "/calls", "a") as calls:
    print(*sys.argv[1:], file=calls)
if os.path.exists(here + "/jam") and len(open(here + "/calls").readlines()) == 6:
    if os.fork() == 0:
        os.setsid()
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        with open(here + "/pids.part", "w") as pids:
            print(os.getpid(), os.getppid(), file=pids)
        os.rename(here + "/pids.part", here + "/pids")
    time.sleep(300)
print(float(sys.argv[1]) + float(sys.argv[2]))
"""


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def solvers_ended(folder):
    def is_running(pid):
        try:
            return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return not any(map(is_running, (folder / "pids").read_text().split()))


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    (tmp_path / "solver.py").write_text(SOLVER)
    (tmp_path / "jam").touch()
    return tmp_path


@pytest.mark.parametrize(("name", "status"), [("SIGKILL", -9), ("SIGINT", 130), ("SIGTERM", -15)])
def test_the_same_command_resumes_and_no_solver_is_left_running(folder, run_study, name, status):
    with subprocess.Popen(
        [sys.executable, "-m", "ndtstats.cli", "run", folder / "study.toml"],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            wait_for((folder / "pids").exists)
        finally:
            process.send_signal(getattr(signal, name))
        assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode in (status, 128 - status)
    wait_for(lambda: solvers_ended(folder))
    result = run_study(STUDY).json["simulation"]
    assert (result["reused"], result["executed"], result["failed"]) == (5, 7, 0)
    calls = (folder / "calls").read_text().splitlines()
    assert (len(calls), len(set(calls))) == (13, 12)


def test_a_time_out_ends_the_solver_and_its_children(folder, run_study):
    outcome = run_study(STUDY + 'timeout = 2\n[execution]\non_failure = "miss"')
    assert outcome.json["simulation"]["failed"] == 1
    wait_for(lambda: solvers_ended(folder))
