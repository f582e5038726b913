"""Where trials run: anywhere that takes them, and in processes on this machine."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.connection import wait

from weldon.simulation.trial import Outcome, Trial, run_trial
from weldon_common import machine, notices, ownership
from weldon_common.errors import JammerError

#: What a worker needs before any frame: Python, numpy, and numba while it compiles.
_IDLE_BYTES = 300 << 20
#: A pool cannot wait for more processes than this on Windows.
_MOST_ON_WINDOWS = 61
#: For a worker to end his jammer's processes, before he is killed.
_GRACE_SECONDS = 1.0
DIED = "a worker died in a trial: a jammer hung or crashed in compiled code, or memory ran out"


@dataclass(frozen=True)
class Workers:
    """`submit` starts a trial. At most `backlog` should be unfinished at a time."""

    submit: Callable[[Trial], Future[Outcome]]
    backlog: int


def default_count(memory_each: int) -> int:
    """One worker a core, or fewer if they would need more than half of the memory."""
    fitting = machine.shared_memory() // 2 // (_IDLE_BYTES + memory_each)
    return max(1, min(machine.usable_cores(), fitting))


@contextmanager
def local_workers(count: int) -> Iterator[Workers]:
    """`count` processes, stopped at once if the campaign ends early."""
    if sys.platform == "win32":
        count = min(count, _MOST_ON_WINDOWS)
    others = set(multiprocessing.active_children())
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(count, context, _prepare_worker, (notices.heritage(),))
    try:
        yield Workers(lambda trial: pool.submit(run_trial, trial), 2 * count)
    except BrokenExecutor:
        raise JammerError(DIED) from None
    finally:
        workers = set(multiprocessing.active_children()) - others
        for process in workers:
            process.terminate()
        deadline = time.monotonic() + _GRACE_SECONDS
        for process in workers:
            wait([process.sentinel], max(0.0, deadline - time.monotonic()))
            process.kill()
        pool.shutdown()


def _prepare_worker(heritage: dict[str, str]) -> None:
    ownership.claim()
    notices.inherit(heritage)
    notices.listen(_remark)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides what Ctrl-C does.
    signal.signal(signal.SIGTERM, lambda *_: _exit())
    os.dup2(2, 1)  # What a jammer prints must not land among the results.
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _remark(text: str) -> None:
    with suppress(OSError):
        print(text, file=sys.stderr, flush=True)


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    _exit()


def _exit() -> None:
    for process in multiprocessing.active_children():  # A jammer's pool would wait for ever.
        process.kill()
    os._exit(1)
