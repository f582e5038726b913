"""Bob on the network: symbols in, feedback out, and his list to a store."""

import contextlib
import functools
import os
import socket
import ssl
import time
from pathlib import Path
from typing import IO, Self

from websockets.asyncio.server import ServerConnection

from weldon_bob.admission import Admission, backlog_for
from weldon_bob.bare_session import BareBobSession
from weldon_bob.broadcast import Broadcast, Topic
from weldon_bob.opening import receiver_for
from weldon_bob.session import BobSession
from weldon_bob.store import Store
from weldon_common import notices
from weldon_common.errors import PeerError, WeldonError
from weldon_common.files.transcript import Recorder, Role
from weldon_common.network import link, wire
from weldon_common.network.bare import Inlet
from weldon_common.network.driver import Connection, Driver
from weldon_common.network.events import Observer, TransferEnded, ignore
from weldon_common.network.limits import Limits
from weldon_common.network.session import Link
from weldon_common.network.threads import Worker
from weldon_common.text import cause

_SUBSCRIBER_MESSAGE_BYTES = 1024  # He may send none at all.


class Bob(link.Service):
    """Receives files for as long as `async with Bob(listen, store) as bob:` lasts.

    With an `inlet`, he also takes symbols from that bare link, and their hello at /link.
    """

    entrances = ("/forward", "/link")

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
        self._store, self._key, self._observer, self._record = store, key, observer, record
        self._admission = Admission(self.limits)
        self._broadcast = Broadcast(self.limits)
        self._inlet = inlet
        #: His bare link, with the port that was really bound.
        self.link = inlet.link if inlet else None

    async def __aenter__(self) -> Self:
        await super().__aenter__()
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
        await self._broadcast.drain()
        if self._inlet:
            await self._inlet.__aexit__()

    async def forward(self, connection: ServerConnection) -> None:
        bare = connection.request is not None and connection.request.path.startswith("/link")
        caller = link.Peer(connection, "Alice" if bare else "James")
        try:
            fields = wire.Hello.load(await link.receive(connection, caller.who, self.limits.idle))
            topic = self._broadcast.claim(transfer := fields["transfer"])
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
                last = wire.encode_refuse(ended.reason)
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
        started = time.monotonic()
        hello = await worker.run(wire.Hello.parse, fields)
        if bare != (hello.bare is not None):
            raise PeerError("a hello must have the field link if it comes to /link, and only then")
        spooled, allowance = held.enter_context(self._admission.admit(hello))
        spool = await worker.run(self._store.spool, spooled)
        held.callback(_discard, spool)
        kind = receiver_for(hello.plan, stream=bool(hello.stream))
        receiver = kind(hello, spool, self._key, self.limits, allowance)
        held.enter_context(receiver.handing_on(self._store))
        topic.backlog = backlog_for(hello.plan)
        async with contextlib.AsyncExitStack() as stack:
            arguments = hello, fields, receiver, os.urandom, self.limits.idle
            if hello.bare:
                line = await stack.enter_async_context(self._carrying(hello.bare))
                session: BobSession = BareBobSession(*arguments, clock=time.monotonic)
                connections = {Link.INBOUND: line, Link.FEEDBACK: caller}
            else:
                session, connections = BobSession(*arguments), {Link.INBOUND: caller}
            link.watch_at_rest(caller, session, self.limits.idle)
            topic.status = lambda: session.status(stalled=session.done and self._store.stalled)
            await Driver(
                session,
                connections,
                worker=worker,
                recorder=stack.enter_context(Recorder(self._record, hello.transfer, Role.BOB)),
                observer=self._observer,
                publish=topic.publish,
            ).run()
        listed = session.listed
        assert listed is not None
        if any(file.label.size > self.limits.file_size for file in listed.unsaved):
            raise PeerError(self.limits.too_large)
        files = [(file.label.name, file.content()) for file in listed.unsaved]
        paths = await worker.run(self._store.save, hello.transfer, files) if files else []
        receipt = session.receipt()
        report = session.traffic.add_to(listed.report(time.monotonic() - started, paths))
        return receipt, TransferEnded.with_report(report)

    def _carrying(self, bare: wire.Bare) -> contextlib.AbstractAsyncContextManager[Connection]:
        if self._inlet is None:
            raise PeerError("Bob has no bare link; start him with --link")
        if bare.baud and self._inlet.baud and bare.baud != self._inlet.baud:
            notices.logger.warning(
                f"Alice's link runs at {bare.baud:,} baud and Bob's at {self._inlet.baud:,}, "
                "so unless something on the line converts, only noise will come"
            )
        return self._inlet.carrying()


def _discard(spool: IO[bytes]) -> None:
    with contextlib.suppress(OSError):  # On a full disk, closing tries once more to write.
        spool.close()
