"""What the dashboard's connections to the three services have in common.

Messages are MessagePack maps with a `type`, as on the wire. A service opens with `greeting`.
"""

import asyncio
import contextlib
from collections.abc import Callable

from websockets.asyncio.connection import Connection
from websockets.asyncio.server import ServerConnection

from weldon_common.errors import PeerError, WeldonError
from weldon_common.network import link, wire
from weldon_common.network.waiting import together

VERSION = 3
#: The path at which each service talks to a dashboard, and the flag that opens it.
PATHS = {"alice": "/control", "james": "/control", "bob": "/telemetry"}
#: The largest file that Alice takes from a dashboard, or that Bob shows to one.
FILE_BYTES = 1 << 18
#: A dashboard that falls this far behind is dropped. No service ever waits for one.
BACKLOG_BYTES = 64 << 20


def is_dashboard(connection: ServerConnection, path: str, role: str) -> bool:
    """Whether this request is for the role's path, and not from a web page."""
    request = connection.request
    return path == PATHS[role] and request is not None and "Origin" not in request.headers


class Outbox:
    """Messages on their way to one peer. Posting never waits."""

    def __init__(self) -> None:
        self._queue: asyncio.Queue[bytes] = asyncio.Queue()
        self._backlog = 0
        self._overflowed = asyncio.Event()

    def post(self, kind: str, /, **fields: object) -> None:
        data = wire.dump({"type": kind, **fields})
        self._backlog += len(data)
        if self._backlog > BACKLOG_BYTES:
            self._overflowed.set()
        if not self._overflowed.is_set():
            self._queue.put_nowait(data)

    async def converse(self, connection: Connection, hear: Callable[[wire.Fields], None]) -> None:
        """Send what is posted and pass on what comes, until either side ends it. Then hang up."""

        async def talk() -> None:
            while True:
                data = await self._queue.get()
                await link.send(connection, "the peer", data)
                self._backlog -= len(data)

        async def listen() -> None:
            while True:
                fields = wire.load(await link.receive(connection, "the peer"))
                try:
                    hear(fields)
                except WeldonError:
                    raise
                except (LookupError, TypeError, ValueError):
                    raise PeerError("a message has a missing or malformed field") from None

        async def watch() -> None:
            await self._overflowed.wait()
            raise PeerError("the reader fell too far behind")

        reason = ""
        try:
            await together(talk(), listen(), watch())
        except WeldonError as error:
            reason = str(error)
        finally:
            with contextlib.suppress(OSError):
                await link.hang_up(connection, reason)


def number(fields: wire.Fields, name: str, least: float, most: float) -> float:
    """A field that must be a number in this range."""
    value = fields.get(name)
    if isinstance(value, bool) or not isinstance(value, int | float) or not least <= value <= most:
        raise PeerError(f"{name} must be a number from {least:g} to {most:g}")
    return value
