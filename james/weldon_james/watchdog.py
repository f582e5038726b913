"""Ends the process when compiled code hangs with Python's global lock held.

That stops every thread, so only faulthandler's timer can act. A process has one such timer, and
here all the calls under way share it: it is set for whichever is due first.
"""

import contextlib
import faulthandler
import threading
import time
from collections.abc import Iterator

_SOONEST = 0.001
_lock = threading.Lock()
_deadlines: list[float] = []


@contextlib.contextmanager
def watchdog(seconds: float) -> Iterator[None]:
    """If this lasts for `seconds`, print where every thread is and exit with 1."""
    deadline = time.monotonic() + seconds
    with _lock:
        _deadlines.append(deadline)
        _set_timer()
    try:
        yield
    finally:
        with _lock:
            _deadlines.remove(deadline)
            _set_timer()


def _set_timer() -> None:
    if _deadlines:
        left = max(_SOONEST, min(_deadlines) - time.monotonic())
        faulthandler.dump_traceback_later(left, exit=True, file=2)
    else:
        faulthandler.cancel_dump_traceback_later()
