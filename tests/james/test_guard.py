import itertools
import signal
import threading
import time
import types

import numpy as np
import pytest

from tests.james.helpers import BARE, FULL_OPTIONS, errors_of
from tests.processes import Commands
from weldon_common import ownership
from weldon_common.code.feedback import Feedback
from weldon_common.errors import JammerError, PeerError
from weldon_james import guard, watchdog
from weldon_james.channel import JammedChannel
from weldon_james.guard import Guard, Guarded
from weldon_james.loading import load_jammer

ZEROS = np.zeros(BARE.block, np.uint8)


@pytest.mark.parametrize("statement", ["1 / 0", "raise SystemExit(0)", "view.feedback[2]"])
def test_a_crash_shows_the_jammers_own_traceback(tmp_path, statement):
    path = tmp_path / "bad.py"
    path.write_text(f"def jam(view):\n    if view.index == 2: {statement}\n    return view.block\n")
    with pytest.raises(JammerError) as failure:
        errors_of(path)
    lines = str(failure.value).splitlines()
    assert lines[0].endswith("failed on block 2 of frame 0:")
    assert lines[2] == f'  File "{path}", line 2, in jam'
    assert statement in lines[3]


def test_a_hang_shows_where_and_the_loop_is_stopped():
    stopped = threading.Event()

    def spin():
        try:
            while True:
                time.sleep(0.001)
        finally:
            stopped.set()

    with pytest.raises(JammerError, match=r"(?s)did not return within 0.5 s now.*in spin"):
        Guard("spinner", 0.5).call(spin, "now")
    assert stopped.wait(30)


def test_a_file_that_hangs_while_loading_fails(tmp_path):
    (tmp_path / "slow.py").write_text("while True: pass\n")
    with pytest.raises(JammerError, match=r"within 0\.2 s to load"):
        load_jammer(str(tmp_path / "slow.py"), timeout=0.2)


class Reader:
    def jam(self, view):
        return view.scatter(len(list(view.feedback)))


def second_block(read, timeout):
    feedback = type("Live", (), {"__getitem__": lambda self, index: read()})()
    channel = JammedChannel(BARE, Guarded(Reader(), Guard("reader", timeout)))
    channel.transmit(0, 0, ZEROS, feedback)
    return channel.transmit(0, 1, ZEROS, feedback)


def test_waiting_for_bob_is_not_hanging():
    def slow():
        time.sleep(0.45)
        return Feedback(0, bytes(8), ZEROS[:6])

    assert np.count_nonzero(second_block(slow, timeout=0.3)) == 1


@pytest.mark.parametrize("timeout", [None, 60])
def test_losing_bob_is_not_the_jammers_fault(timeout):
    def gone():
        raise PeerError("Bob went away")

    with pytest.raises(PeerError, match="Bob went away"):
        second_block(gone, timeout)


def test_a_second_call_leaves_the_first_ones_watchdog_set(monkeypatch):
    monkeypatch.setattr(watchdog, "_start", lambda: None)
    with watchdog.watchdog(100):
        limit = watchdog._board[watchdog._LIMIT]
        with watchdog.watchdog(9000):
            assert watchdog._board[watchdog._LIMIT] == limit > 0
        assert watchdog._board[watchdog._LIMIT] == limit
    assert watchdog._board[watchdog._LIMIT] == 0


def test_a_host_program_gets_no_watchdog(monkeypatch):
    monkeypatch.setattr(ownership, "is_ours", lambda: False)
    monkeypatch.setattr(watchdog, "_set", lambda: pytest.fail("the watchdog was set"))
    assert Guard("guest", 100).call(lambda: 7, "now") == 7


def test_time_spent_suspended_is_not_counted_and_time_spent_computing_is(monkeypatch):
    wall, work = iter([0, 0.1, 500.1, 507.1]), iter([0, 0, 0, 7])
    clocks = types.SimpleNamespace(monotonic=wall.__next__, process_time=work.__next__)
    monkeypatch.setattr(guard, "time", clocks)
    assert list(itertools.islice(guard._running_time(), 3)) == pytest.approx([0.1, 0.2, 7])


@pytest.mark.system
def test_a_process_that_was_suspended_past_the_last_resort_goes_on(tmp_path):
    (tmp_path / "j.py").write_text(
        "import time\n"
        "def jam(view):\n"
        "    if view.index == 1:\n"
        '        print(\'{"event": "busy"}\')\n'
        "        for _ in range(10): time.sleep(0.1)\n"
        "    return view.block\n"
    )
    with Commands(tmp_path) as commands:
        options = [*FULL_OPTIONS, "--trials=1", "--jammer=j.py", "--jammer-timeout=3"]
        (running := commands.start("simulate", *options)).wait_for("busy")
        running.popen.send_signal(signal.SIGSTOP)
        time.sleep(14)
        running.popen.send_signal(signal.SIGCONT)
        assert running.finish()[0] == 0


@pytest.mark.system
def test_a_hang_that_holds_the_global_lock_ends_the_process(tmp_path):
    text = "import ctypes\ndef jam(view):\n    ctypes.PyDLL(None).sleep(999)\n"
    (tmp_path / "stuck.py").write_text(text)
    with Commands(tmp_path) as commands:
        options = [*FULL_OPTIONS, "--jammer=stuck.py", "--jammer-timeout=2"]
        status, output, errors = commands.run("simulate", *options)
    assert (status, output) == (1, b"")
    assert 'File "stuck.py", line 3 in jam' in errors
