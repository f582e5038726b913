"""Remarks that are neither results nor errors. They go to the logger `weldon.notices`.

A program that sets up no logging sees the warnings on standard error, and nothing else.
"""

import contextlib
import logging
import os
import threading
import time
from collections.abc import Callable, Iterator

logger = logging.getLogger("weldon.notices")

#: Seconds of slow work before it is first mentioned, and between reminders.
FIRST_SECONDS = 2.0
REPEAT_SECONDS = 10.0

_INHERITED = "WELDON_WARNED"
_warned = set(os.environ.get(_INHERITED, "").split())


class _Listener(logging.Handler):
    def __init__(self, hear: Callable[[str], None]) -> None:
        super().__init__()
        self._hear = hear

    def emit(self, record: logging.LogRecord) -> None:
        self._hear(record.getMessage())


def listen(hear: Callable[[str], None]) -> None:
    """Give every notice from now on to `hear`, in place of whoever listened before."""
    logger.setLevel(logging.INFO)
    logger.handlers = [_Listener(hear)]


def heritage() -> dict[str, str]:
    """Variables for a child process, so that it does not repeat this one's warnings."""
    return {_INHERITED: " ".join(sorted(_warned))}


def inherit(variables: dict[str, str]) -> None:
    """Take a `heritage` that did not come through the environment."""
    _warned.update(variables[_INHERITED].split())


def warn_once(topic: str, text: str) -> None:
    """Warn, unless this process has already warned on this topic."""
    if topic not in _warned:
        _warned.add(topic)
        logger.warning("%s", text)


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
