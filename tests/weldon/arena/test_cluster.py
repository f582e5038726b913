"""A Dask cluster on loopback whose scheduler has no Weldon, and whose workers may not."""

import contextlib
import json
import os
import subprocess
import sys
import sysconfig
import time

import pytest

from tests.james.helpers import FULL, trial_of
from tests.processes import PATIENCE
from weldon.arena import cluster
from weldon.simulation.trial import run_trial
from weldon_common.errors import PeerError

pytestmark = pytest.mark.system


@pytest.fixture
def dask(tmp_path):
    """Gives the scheduler's address, and a function that starts a worker and returns him."""
    # Without the site module, Python finds the libraries on its path but no editable install.
    bare = os.environ | {"PYTHONPATH": sysconfig.get_path("purelib")}
    with contextlib.ExitStack() as stack:

        def start(role, *arguments, weldon):
            command = [sys.executable, *["-S"] * (not weldon), "-m", f"distributed.cli.dask_{role}"]
            command += ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            process = subprocess.Popen([*command, *arguments], cwd=tmp_path, env=bare, **quiet)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        file, deadline = tmp_path / "scheduler.json", time.monotonic() + PATIENCE
        start("scheduler", "--port=0", f"--scheduler-file={file}", weldon=False)
        while not (file.exists() and file.read_text().endswith("}")):
            assert time.monotonic() < deadline
            time.sleep(0.1)
        address = json.loads(file.read_text())["address"]
        options = [address, "--no-nanny", "--nthreads=1", f"--local-directory={tmp_path}"]
        yield address, lambda weldon: start("worker", *options, weldon=weldon)


def test_only_workers_with_this_very_weldon_are_used(dask, monkeypatch):
    (address, start_worker), trial = dask, trial_of(FULL, "uniform")
    good = start_worker(weldon=True)
    with cluster.dask_workers(address) as workers:
        assert workers.submit(trial).result() == run_trial(trial)

    def play_after(change):
        with cluster.dask_workers(address) as workers:
            change()
            workers.submit(trial).result()

    with monkeypatch.context() as patch, pytest.raises(PeerError, match="who joined has Weldon"):
        play_after(lambda: patch.setattr(cluster, "build", lambda: "Weldon 9"))
    with monkeypatch.context() as patch:
        patch.setattr(cluster, "code_digest", lambda package: "edited")
        cluster.build.cache_clear()
        with pytest.raises(PeerError, match=r"worker at tcp.* has Weldon .*\(code edit"):
            play_after(pytest.fail)
    cluster.build.cache_clear()

    with pytest.raises(PeerError, match=r"who joined has .*Weldon"):
        play_after(lambda: (good.terminate(), good.wait(), start_worker(weldon=False)))
    with pytest.raises(PeerError, match=r"worker at tcp.* has .*; install the same there"):
        play_after(pytest.fail)
