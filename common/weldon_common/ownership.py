"""Whether this process is there to run Weldon, or is another program that has imported it."""

import threading

_claimed = threading.Event()


def claim() -> None:
    """Let Weldon use what a process has only one of, and end the process as a last resort."""
    _claimed.set()


def is_ours() -> bool:
    return _claimed.is_set()
