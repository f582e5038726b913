"""James on the network: he passes Alice's messages on to Bob, and rewrites the symbols."""

import asyncio
import socket
import ssl
from collections.abc import Callable
from pathlib import Path

from websockets.asyncio.connection import Connection
from websockets.asyncio.server import ServerConnection

from weldon_common.errors import PeerError
from weldon_common.files.transcript import Recorder, Role
from weldon_common.network import link, wire
from weldon_common.network.address import parse_url
from weldon_common.network.driver import Driver
from weldon_common.network.events import Observer, TransferEnded, ignore
from weldon_common.network.limits import Limits
from weldon_common.network.session import Link
from weldon_common.network.threads import Worker
from weldon_james.channel import JammedChannel
from weldon_james.session import JamesSession


class James(link.Service):
    """Jams transfers for as long as `async with James(listen, bob, channel_for):` lasts.

    `channel_for` gives each transfer its jammer and budget. It is called on the jammer's thread.
    """

    def __init__(
        self,
        listen: str | socket.socket,
        bob: str,
        channel_for: Callable[[wire.Hello], JammedChannel],
        *,
        observer: Observer = ignore,
        limits: Limits | None = None,
        tls: ssl.SSLContext | None = None,
        bob_tls: ssl.SSLContext | None = None,
        record: Path | None = None,
    ) -> None:
        self._bob = parse_url(bob)
        super().__init__(listen, limits or Limits(), tls)
        self._channel_for, self._observer = channel_for, observer
        self._bob_tls, self._record = bob_tls, record
        self._transfers = 0

    async def forward(self, connection: ServerConnection) -> None:
        links: list[Connection] = [connection]
        transfer = reason = ""
        self._transfers += 1
        try:
            fields = wire.Hello.load(await link.receive(connection, "Alice", self.limits.idle))
            transfer = fields["transfer"]
            if self._transfers > self.limits.transfers:
                raise PeerError("James has as many transfers as he may (--max-transfers)")
            await self._relay(fields, links)
        except BaseException as error:
            reason = link.explain(error, "James")
        self._transfers -= 1
        # A jammer's traceback is for James's own log.
        await asyncio.gather(*(link.hang_up(peer, reason.partition(":\n")[0]) for peer in links))
        self._observer(TransferEnded(transfer, "failed" if reason else "relayed", reason))

    async def _relay(self, fields: wire.Fields, links: list[Connection]) -> None:
        with Worker() as worker:
            hello = await worker.run(wire.Hello.parse, fields)
            hello.check(self.limits, "James")
            channel = await worker.run(self._channel_for, hello)
            for path, watch in ((f"feedback/{hello.transfer}", True), ("forward", False)):
                url = f"{self._bob}/{path}"
                links.append(
                    await link.dial("Bob", url, limits=self.limits, tls=self._bob_tls, watch=watch)
                )
            with Recorder(self._record, hello.transfer, Role.JAMES) as recorder:
                session = JamesSession(hello, wire.dump(fields), channel)
                order = Link.INBOUND, Link.FEEDBACK, Link.OUTBOUND
                connections = link.peers(session, dict(zip(order, links, strict=True)))
                link.watch_at_rest(connections[Link.INBOUND], session, self.limits.idle)
                await Driver(
                    session, connections, worker=worker, recorder=recorder, observer=self._observer
                ).run()
