"""Bob on the network: symbols in, feedback out, and his list to a store."""

import contextlib
import functools
import socket
import ssl
import time
from pathlib import Path
from typing import Self

from websockets.asyncio.server import ServerConnection

from weldon_bob.broadcast import Broadcast, Topic
from weldon_bob.intake import Intake
from weldon_bob.resuming import Resumptions
from weldon_bob.store import Store
from weldon_common.errors import PeerError, WeldonError
from weldon_common.network import link, wire
from weldon_common.network.bare import Inlet
from weldon_common.network.events import Observer, TransferEnded, ignore
from weldon_common.network.limits import Limits
from weldon_common.network.resuming import RESUMABLE_ID, Claim
from weldon_common.network.threads import Worker
from weldon_common.text import cause

_SUBSCRIBER_MESSAGE_BYTES = 1024  # He may send none at all.


class Bob(link.Service):
    """Receives files for as long as `async with Bob(listen, store) as bob:` lasts.

    With an `inlet`, he also takes symbols from that bare link, and their hello at /link.
    """

    entrances = ("/forward", "/link", "/resume")

    def __init__(
        self,
        listen: str | socket.socket,
        store: Store,
        *,
        key: bytes | None = None,
        observer: Observer = ignore,
        limits: Limits | None = None,
        tls: ssl.SSLContext | None = None,
        record: Path | None = None,
        inlet: Inlet | None = None,
    ) -> None:
        super().__init__(listen, limits or Limits(), tls)
        self._observer, self._inlet = observer, inlet
        self._intake = Intake(store, key, self.limits, observer, record, inlet)
        self._broadcast = Broadcast(self.limits)
        self._resumptions = Resumptions(self._intake, self._broadcast)
        self._intake.make_way = self._resumptions.make_way
        #: His bare link, with the port that was really bound.
        self.link = inlet.link if inlet else None

    async def __aenter__(self) -> Self:
        await super().__aenter__()
        self._resumptions.sweep()
        if self._inlet:
            await self._inlet.__aenter__()
        return self

    def route(self, connection: ServerConnection, path: str) -> link.Handler | None:
        transfer = path.removeprefix("/feedback/")
        if not wire.TRANSFER_ID.fullmatch(transfer):
            return None
        # websockets has no public limit for one connection, so its version is capped.
        connection.protocol.max_message_size = _SUBSCRIBER_MESSAGE_BYTES
        return functools.partial(self._broadcast.serve, transfer)

    async def wind_down(self) -> None:
        await self._resumptions.wind_down()
        await self._broadcast.drain()
        if self._inlet:
            await self._inlet.__aexit__()

    async def forward(self, connection: ServerConnection) -> None:
        entrance = connection.request.path.partition("?")[0] if connection.request else ""
        bare = entrance == "/link"
        caller = link.Peer(connection, "James" if entrance == "/forward" else "Alice")
        try:
            opening = await link.receive(connection, caller.who, self.limits.idle)
            if entrance == "/resume":
                return await self._resumptions.serve(Claim.parse(opening), connection)
            fields = wire.Hello.load(opening)
            if RESUMABLE_ID.fullmatch(transfer := fields["transfer"]) or "resume" in fields:
                return self._resumptions.join(fields, connection)
            topic = self._broadcast.claim(transfer)
        except PeerError as error:
            # This has no claim to any transfer's feedback, so the reason goes with the goodbye.
            self._observer(TransferEnded("", "failed", str(error)))
            await link.hang_up(connection, str(error))
            return
        if bare:
            self._broadcast.attach(transfer, connection)
        with Worker() as worker:
            held = contextlib.ExitStack()
            try:
                last, ended = await self._receive(caller, fields, topic, worker, held, bare=bare)
                held.close()
            except BaseException as error:
                # A decode that nobody wants any more keeps its place and memory until it ends.
                worker.run(bool).add_done_callback(lambda _: held.close())
                if isinstance(error, OSError):
                    error = WeldonError(f"Bob cannot save the file: {cause(error)}")
                ended = TransferEnded(transfer, "failed", link.explain(error, "Bob"))
                last = wire.encode_refuse(ended.reason, again=link.may_pass(error))
        self._broadcast.end(transfer, last)
        self._observer(ended)
        if not bare:
            await link.hang_up(connection, ended.reason)

    async def _receive(
        self,
        caller: link.Peer,
        fields: wire.Fields,
        topic: Topic,
        worker: Worker,
        held: contextlib.ExitStack,
        *,
        bare: bool,
    ) -> tuple[bytes, TransferEnded]:
        """Returns the receipt, once the list is on disk."""
        started, intake = time.monotonic(), self._intake
        hello = await worker.run(wire.Hello.parse, fields)
        if bare != (hello.bare is not None):
            raise PeerError("a hello must have the field link if it comes to /link, and only then")
        session = intake.session(hello, fields, await intake.open(hello, worker, held))
        james, alice = (None, caller) if bare else (caller, None)
        await intake.drive(session, topic, worker, james, alice)
        files = intake.unsaved(session)
        paths = await worker.run(intake.store.save, hello.transfer, files) if files else []
        return session.receipt(), intake.ending(session, started, paths)
