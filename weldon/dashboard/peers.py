"""The dashboard's connection to one service, made again for as long as the dashboard runs."""

import asyncio
import ssl
from collections.abc import Callable
from typing import Literal, TypeAlias

from websockets.asyncio.client import ClientConnection
from websockets.exceptions import WebSocketException

from weldon.dashboard import control
from weldon_common.errors import PeerError
from weldon_common.network import link, wire
from weldon_common.network.address import parse_url
from weldon_common.text import cause

#: A `closed` service answers, but not to a dashboard: it lacks the flag, or is another program.
Status: TypeAlias = Literal["down", "closed", "up"]

_GREETING_SECONDS = 10.0
_RETRY_SECONDS = 0.5
#: Another person's proxy may log every knock, so a closed James is asked ever more rarely.
_RAREST_SECONDS = 30.0
_MESSAGE_BYTES = 16 << 20


class Peer:
    """Calls `hear` with each message, the greeting first, and `moved` when the status changes."""

    def __init__(
        self,
        role: str,
        url: str,
        hear: Callable[[wire.Fields], None],
        moved: Callable[["Peer"], None],
        tls: ssl.SSLContext | None = None,
    ) -> None:
        self.role, self.url = role, parse_url(url)
        self.status: Status = "down"
        #: Why it is down, if that is known.
        self.problem = ""
        self._hear, self._moved, self._tls = hear, moved, tls
        self._outbox: control.Outbox | None = None

    def tell(self, kind: str, /, **fields: object) -> None:
        """Send an order, if the service is there to take it."""
        if self._outbox:
            self._outbox.post(kind, **fields)

    async def follow(self) -> None:
        pause = _RETRY_SECONDS
        while True:
            try:
                await self._visit()
                self._become("down", "the connection ended")
            except OSError as error:
                self._become("down", cause(error))
            except (WebSocketException, PeerError, LookupError, TypeError, ValueError):
                self._become("closed")
            foreign = self.role == "james" and self.status == "closed"
            pause = min(2 * pause, _RAREST_SECONDS) if foreign else _RETRY_SECONDS
            await asyncio.sleep(pause)

    async def _visit(self) -> None:
        connection = await link.open_connection(
            self.url + control.PATHS[self.role],
            _GREETING_SECONDS,
            self._tls,
            close_timeout=link.CLOSE_SECONDS,
            max_size=_MESSAGE_BYTES,
        )
        try:
            self._hear(await self._greeting(connection))
            self._outbox = control.Outbox()
            self._become("up")
            await self._outbox.converse(connection, self._hear)
        finally:
            self._outbox = None
            connection.transport.abort()

    async def _greeting(self, connection: ClientConnection) -> wire.Fields:
        fields = wire.load(await link.receive(connection, self.role, _GREETING_SECONDS), "greeting")
        if (fields["version"], fields["role"]) != (control.VERSION, self.role):
            raise PeerError("another version or another service")
        return fields

    def _become(self, status: Status, problem: str = "") -> None:
        if (status, problem) != (self.status, self.problem):
            self.status, self.problem = status, problem
            self._moved(self)
