"""Remarks that are neither results nor errors. They go to the logger `weldon.notices`.

A program that sets up no logging sees the warnings on standard error, and nothing else.
"""

import contextlib
import logging
import threading
import time
from collections.abc import Iterator

logger = logging.getLogger("weldon.notices")

#: Seconds of slow work before it is first mentioned, and between reminders.
FIRST_SECONDS = 2.0
REPEAT_SECONDS = 10.0

_warned: set[str] = set()


def warn_once(topic: str, text: str) -> None:
    """Warn, unless this process has already warned on this topic."""
    if topic not in _warned:
        _warned.add(topic)
        logger.warning("%s", text, extra={"topic": topic})


class _Activities(threading.local):
    """One thread's slow work. Its time adds up, since compiling is many short steps."""

    def __init__(self) -> None:
        self.open: list[str] = []
        self.spent = 0.0


_activities = _Activities()


@contextlib.contextmanager
def busy(doing: str) -> Iterator[None]:
    """Say now and then that this is going on, if it takes long. The innermost one is named."""
    activities, done, began = _activities.open, threading.Event(), time.monotonic()
    activities.append(doing)
    if outermost := len(activities) == 1:
        arguments = activities, _activities.spent, done
        threading.Thread(target=_remind, args=arguments, name="reminder", daemon=True).start()
    try:
        yield
    finally:
        activities.pop()
        done.set()
        if outermost:
            _activities.spent += time.monotonic() - began


def _remind(activities: list[str], spent: float, done: threading.Event) -> None:
    due = FIRST_SECONDS
    while due < spent:
        due += REPEAT_SECONDS
    while not done.wait(due - spent):
        for doing in activities[-1:]:
            logger.info("%s (%.0f s so far)...", doing, due)
        spent, due = due, due + REPEAT_SECONDS
