"""Ends the process when compiled code hangs with Python's global lock held.

That stops every Python thread, so the watch is kept by a kernel, which needs no lock. It counts
its own short sleeps and reads no clock, so time spent suspended is at most one of them.
"""

import contextlib
import ctypes
import faulthandler
import functools
import math
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from weldon_common.kernel import kernel

_SLEEPS_A_SECOND = 4
#: The places in `_board`. Python writes the sleeps that may pass (0 for any number), and a count
#: that rises whenever it shows that it is running. The kernel writes that it has begun.
_LIMIT, _SIGNS_OF_LIFE, _BEGUN = range(3)
_board = np.zeros(3, np.int64)
_lock = threading.Lock()
_limits: list[float] = []

_CFunction = Callable[[int], int]


@contextlib.contextmanager
def watchdog(seconds: float) -> Iterator[None]:
    """If no Python runs for `seconds` of this, print where every thread is and exit with 1."""
    with _lock:
        _limits.append(seconds)
        _set()
    try:
        yield
    finally:
        with _lock:
            _limits.remove(seconds)
            _set()


def _set() -> None:
    if sys.platform == "win32":  # It has no signal for a traceback, and none that suspends.
        faulthandler.cancel_dump_traceback_later()
        if _limits:
            faulthandler.dump_traceback_later(min(_limits), exit=True, file=2)
    else:
        _start()
        _board[_SIGNS_OF_LIFE] += 1
        _board[_LIMIT] = math.ceil(min(_limits, default=0) * _SLEEPS_A_SECOND)


@functools.cache
def _start() -> None:
    faulthandler.register(signal.SIGURG, file=2)  # Nothing else sends it.
    typed, library = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int), ctypes.CDLL(None)
    functions = [typed((name, library)) for name in ("usleep", "raise", "_exit")]
    arguments = _board, int(signal.SIGURG), *functions
    thread = threading.Thread(target=_watch, args=arguments, name="watchdog", daemon=True)
    thread.start()
    while thread.is_alive() and not _board[_BEGUN]:
        time.sleep(0.001)


@kernel
def _watch(
    board: NDArray[np.int64], alarm: int, sleep: _CFunction, send: _CFunction, leave: _CFunction
) -> None:
    board[_BEGUN] = 1
    seen = sleeps = 0
    while True:
        sleep(1_000_000 // _SLEEPS_A_SECOND)
        limit, signs = board[_LIMIT], board[_SIGNS_OF_LIFE]
        seen, sleeps = signs, sleeps + 1 if signs == seen and limit else 0
        if 0 < limit <= sleeps:
            break
    send(alarm)
    leave(1)
