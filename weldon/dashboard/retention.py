"""`weldon bob --keep`: a demo that runs for days must not fill the disk."""

import contextlib
from collections import deque
from pathlib import Path

from weldon_common.network.events import Event, TransferEnded


class Retention:
    """An observer that deletes what this Bob saved, but for his last `keep` deliveries."""

    def __init__(self, keep: int) -> None:
        self._keep = keep
        self._saved: deque[tuple[Path, ...]] = deque()

    def __call__(self, event: Event) -> None:
        if isinstance(event, TransferEnded) and event.report and event.report.paths:
            self._saved.append(event.report.paths)
            if len(self._saved) > self._keep:
                _delete(self._saved.popleft())


def _delete(paths: tuple[Path, ...]) -> None:
    for path in paths:
        with contextlib.suppress(OSError):
            path.unlink()
            if len(paths) > 1:  # TRANSFER/1/NAME and so on. Only an empty folder can be removed.
                path.parent.rmdir()
                path.parent.parent.rmdir()
