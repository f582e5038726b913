"""James on the network: he passes Alice's messages on to Bob, and rewrites the symbols."""

import asyncio
import socket
import ssl
from collections.abc import Callable
from pathlib import Path

from websockets.asyncio.connection import Connection
from websockets.asyncio.server import ServerConnection

from common import link, wire
from common.address import parse_url
from common.errors import PeerError
from common.events import Observer, TransferEnded, TransferStarted, ignore
from common.service_limits import Limits
from common.threads import Worker
from common.transcript import Kind, Recorder, Role
from james.channel import Channel
from james.relay import Relay


class James(link.Service):
    """Jams transfers for as long as `async with James(listen, bob, channel_for):` lasts.

    `channel_for` gives each transfer its jammer and budget. It is called on the jammer's thread.
    """

    def __init__(
        self,
        listen: str | socket.socket,
        bob: str,
        channel_for: Callable[[wire.Hello], Channel],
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
            for path, ping in ((f"feedback/{hello.transfer}", True), ("forward", False)):
                url = f"{self._bob}/{path}"
                links.append(
                    await link.dial("Bob", url, limits=self.limits, tls=self._bob_tls, ping=ping)
                )
            with Recorder(self._record, hello.transfer, Role.JAMES) as recorder:
                recorder.add(Kind.HELLO, hello.encode())
                await link.send(links[-1], "Bob", wire.dump(fields))
                self._observer(TransferStarted(hello.transfer, hello.plan, hello.frames))
                await Relay(hello, channel, worker, recorder, self._observer).run(*links)
