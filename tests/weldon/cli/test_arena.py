import json
import signal
import socket
import time

import pytest
from click.testing import CliRunner

from tests.james.helpers import FULL_OPTIONS
from tests.processes import PATIENCE, Commands
from weldon.cli import weldon
from weldon_common.errors import JammerError, PeerError, UsageError


@pytest.fixture
def arena(tmp_path):
    """Runs the command in this process, each time with a new journal."""
    journals = (tmp_path / f"journal-{number}" for number in range(99))

    def run(*arguments):
        arguments = ["arena", *FULL_OPTIONS, "--json", "--journal", next(journals), *arguments]
        result = CliRunner().invoke(weldon, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout)["results"]

    return run


def test_a_grid_is_played_and_a_win_replays_in_simulate(arena, tmp_path):
    results = arena(
        *("--q=2", "--kappa=1/64", "--kappa=1/32", "--trials=2", "--workers=1", "-obursts=2"),
        *("--jammer=burst", "--jammer=burst bursts=9", "--jammer=none"),
        *("--plot", tmp_path / "arena.png"),
    )
    names = ["burst bursts=2", "burst bursts=9", "none"]
    assert [(each["block"], each["jammer"]) for each in results] == [
        (block, name) for block in (32, 64) for name in names
    ]
    assert all(each["delivered"] == 2 for each in results)
    assert results[2]["winning_budget"] is None
    assert (tmp_path / "arena.png").read_bytes().startswith(b"\x89PNG")
    replay = ["simulate", *FULL_OPTIONS, "--kappa=1/64", "--jammer=burst", "-obursts=2"]
    replay += ["--seed=0", "--trials=1", f"--james-budget={results[0]['winning_budget']}"]
    assert "Delivered    0 of 1" in CliRunner().invoke(weldon, replay).stdout


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--jammer=head", "-obursts=2"], "none of these jammers has an option 'bursts'"),
        (["--plot=arena.txt"], "must end in .png"),
        (["--plot=no/such/arena.png"], "no directory"),
        (["--workers=2", "--scheduler=unused"], "not both"),
    ],
)
def test_mistakes_are_named_before_any_trial(arena, arguments, complaint):
    with pytest.raises(UsageError, match=complaint):
        arena(*arguments)


@pytest.mark.system
@pytest.mark.parametrize(
    ("statement", "complaint"),
    [
        ("1 / 0", r"(?s)bad\.py\", line 2.*ZeroDivisionError"),
        ("__import__('time').sleep(999)", "did not return within 2 s"),
        ("__import__('os')._exit(0)", "a worker died"),
    ],
)
def test_a_failing_jammer_ends_the_campaign(arena, tmp_path, statement, complaint):
    (path := tmp_path / "bad.py").write_text(f"def jam(view):\n    {statement}\n")
    with pytest.raises(JammerError, match=complaint):
        arena("--jammer", path, "--jammer-timeout=2", "--workers=1")


@pytest.mark.system
def test_ctrl_c_keeps_finished_trials_for_the_same_command(arena, tmp_path):
    gate = tmp_path / "gate"
    (path := tmp_path / "slow.py").write_text(
        "import os, time\n"
        "def jam(view):\n"
        "    if view.index == 0 and view.rng.random() < 0.05:\n"
        f"        while not os.path.exists({str(gate)!r}): time.sleep(0.05)\n"
        "    return view.scatter(view.rng.integers(2))\n"
    )
    options = ["--jammer", path, "--trials=60", "--searches=0", "--workers=1"]
    env = {"WELDON_CACHE": str(tmp_path / "cache")}
    with Commands(tmp_path) as commands:
        first = commands.start("arena", *FULL_OPTIONS, "--json", *options, env=env)
        deadline = time.monotonic() + PATIENCE
        while not any(b"key" in each.read_bytes() for each in tmp_path.rglob("*.jsonl")):
            assert time.monotonic() < deadline
            time.sleep(0.1)
        first.popen.send_signal(signal.SIGINT)
        status, output, errors = first.finish()
        assert (status, output) == (130, b"")
        assert "finished trials are kept" in errors
        gate.touch()
        status, output, errors = commands.run("arena", *FULL_OPTIONS, "--json", *options, env=env)
    assert status == 0
    assert "Resuming with" in errors
    assert json.loads(output)["results"] == arena(*options)
    assert not list(tmp_path.rglob("*.jsonl"))


@pytest.mark.system
def test_dask_gives_the_same_results(arena, tmp_path):
    from distributed import LocalCluster

    (tmp_path / "helper.py").write_text("EVERY = 4")
    (path := tmp_path / "my.py").write_text(
        "import helper\ndef jam(view): return view.scatter(view.index % helper.EVERY)"
    )
    options = ["--jammer", path, "--jammer=optimal", "--jammer=uniform", "--trials=4", "--seed=9"]
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 2}
    with LocalCluster(n_workers=2, local_directory=tmp_path, **settings) as cluster:
        assert arena(*options, "--scheduler", cluster.scheduler_address) == arena(*options)
        path.write_text("def jam(view): return 1 / 0")
        with pytest.raises(JammerError, match="ZeroDivisionError"):
            arena("--jammer", path, "--scheduler", cluster.scheduler_address)


@pytest.mark.system
def test_a_scheduler_that_is_not_there_is_reported(arena, monkeypatch):
    monkeypatch.setattr("weldon.arena.cluster._CONNECT_TIMEOUT", 1)
    with pytest.raises(UsageError, match="not a Dask address"):
        arena("--jammer=none", "--scheduler=foo://127.0.0.1")
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(PeerError, match="no Dask scheduler answered"):
            arena("--jammer=none", f"--scheduler=tcp://127.0.0.1:{reserved.getsockname()[1]}")
