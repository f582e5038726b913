"""`weldon bob --telemetry`: he shows a dashboard what he got, and takes nothing from it."""

import contextlib
from pathlib import Path
from typing import Any

from websockets.asyncio.server import ServerConnection

from weldon.dashboard import control
from weldon_bob.service import Bob
from weldon_common.errors import PeerError
from weldon_common.network import events, link, wire

_WATCHERS = 8
_FILES_SHOWN = 16


class WatchedBob(Bob):
    """Takes Bob's arguments."""

    def __init__(self, *arguments: Any, observer: events.Observer = events.ignore, **options: Any):
        super().__init__(*arguments, observer=events.each(self._report, observer), **options)
        self._watchers: set[control.Outbox] = set()

    def route(self, connection: ServerConnection, path: str) -> link.Handler | None:
        if control.is_dashboard(connection, path, "bob") and len(self._watchers) < _WATCHERS:
            return self._serve_watcher
        return super().route(connection, path)

    async def _serve_watcher(self, connection: ServerConnection) -> None:
        outbox = control.Outbox()
        outbox.post("greeting", version=control.VERSION, role="bob")
        self._watchers.add(outbox)
        try:
            await outbox.converse(connection, _refuse)
        finally:
            self._watchers.discard(outbox)

    def _report(self, event: events.Event) -> None:
        if self._watchers and (told := _telling(event)):
            for outbox in self._watchers:
                outbox.post(told[0], transfer=event.transfer, **told[1])


def _refuse(message: wire.Fields) -> None:
    raise PeerError("Bob's telemetry is read-only")


def _telling(event: events.Event) -> tuple[str, dict[str, object]] | None:
    match event:
        case events.BlockReceived(frame=frame, index=index):
            return "block", {"frame": frame, "index": index, "symbols": event.symbols.tobytes()}
        case events.VerdictGiven(frame=frame, index=index):
            return "verdict", {"frame": frame, "index": index, "empty": not event.data}
        case events.FrameDecoded():
            return "decoded", {"seconds": event.seconds}
        case events.TransferEnded(report=report):
            paths = report.paths[:_FILES_SHOWN] if report else ()
            return "ended", {"files": [_content(path) for path in paths]}
    return None


def _content(path: Path) -> bytes | None:
    """A file as he saved it, unless it is too large to show."""
    with contextlib.suppress(OSError):
        if path.stat().st_size <= control.FILE_BYTES:
            return path.read_bytes()
    return None
