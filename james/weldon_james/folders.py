"""A process has one current directory. A jammer may borrow it, and the host gets it back."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_lock = threading.Lock()
#: The host's directory, once for each loan that is open.
_loans: list[Path | None] = []


def current() -> Path | None:
    """None if it has been deleted."""
    with suppress(OSError):
        return Path.cwd()
    return None


@contextmanager
def lent(folder: Path | None = None) -> Iterator[None]:
    """Go to `folder`, if one is given. The last loan to end goes back to where the first began."""
    with _lock:
        _loans.append(_loans[0] if _loans else current())
        _go_to(folder)
    try:
        yield
    finally:
        with _lock:
            hosts = _loans.pop()
            _go_to(None if _loans else hosts)


def _go_to(folder: Path | None) -> None:
    if folder is not None and folder != current():
        with suppress(OSError):
            os.chdir(folder)
