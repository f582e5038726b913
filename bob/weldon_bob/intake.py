"""The steps of taking in a transfer, whether it has one connection or many."""

import contextlib
import os
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from weldon_bob.admission import Admission, backlog_for
from weldon_bob.bare_session import BareBobSession
from weldon_bob.broadcast import Topic
from weldon_bob.opening import receiver_for
from weldon_bob.receiver import Receiver
from weldon_bob.session import BobSession
from weldon_bob.store import Named, Store
from weldon_common import notices
from weldon_common.errors import Interrupted, PeerError
from weldon_common.files.journal import Journal
from weldon_common.files.transcript import Recorder, Role
from weldon_common.network import link, wire
from weldon_common.network.bare import Inlet
from weldon_common.network.driver import Connection, Driver
from weldon_common.network.events import Observer, TransferEnded
from weldon_common.network.limits import Limits
from weldon_common.network.session import Link
from weldon_common.network.threads import Worker


@dataclass
class Intake:
    store: Store
    key: bytes | None
    limits: Limits
    observer: Observer
    record: Path | None
    inlet: Inlet | None
    #: Frees what it can, when there is no room for a transfer.
    make_way: Callable[[], None] = field(init=False)

    def __post_init__(self) -> None:
        self._admission = Admission(self.limits)

    async def open(self, hello: wire.Hello, worker: Worker, held: contextlib.ExitStack) -> Receiver:
        """Its place, its memory and its spool last as long as `held`."""
        try:
            spooled, allowance = held.enter_context(self._admission.admit(hello))
        except Interrupted:
            self.make_way()
            spooled, allowance = held.enter_context(self._admission.admit(hello))
        spool = await worker.run(self.store.spool, spooled)
        held.callback(_discard, spool)
        kind = receiver_for(hello.plan, stream=bool(hello.stream))
        receiver = kind(hello, spool, self.key, self.limits, allowance)
        held.enter_context(receiver.handing_on(self.store))
        return receiver

    def session(self, hello: wire.Hello, fields: wire.Fields, receiver: Receiver) -> BobSession:
        arguments = hello, fields, receiver, os.urandom, self.limits.idle
        if hello.bare:
            return BareBobSession(*arguments, clock=time.monotonic)
        return BobSession(*arguments)

    async def drive(
        self,
        session: BobSession,
        topic: Topic,
        worker: Worker,
        james: link.Peer | None,
        alice: link.Peer | None,
        journal: Journal | None = None,
    ) -> None:
        """Until he has his list. Without James, the blocks come over the bare link."""
        hello, record = session.hello, None if journal else self.record
        topic.backlog = backlog_for(hello.plan)
        async with contextlib.AsyncExitStack() as stack:
            line: Connection = james or await stack.enter_async_context(self._carrying(hello))
            connections: dict[Link, Connection] = {
                Link.INBOUND: line,
                **({Link.FEEDBACK: alice} if alice else {}),
            }
            link.watch_at_rest(alice or james, session, self.limits.idle)
            topic.status = lambda: session.status(stalled=session.done and self.store.stalled)
            await Driver(
                session,
                connections,
                worker=worker,
                recorder=stack.enter_context(Recorder(record, hello.transfer, Role.BOB)),
                journal=journal,
                observer=self.observer,
                publish=topic.publish,
            ).run()

    def unsaved(self, session: BobSession) -> list[Named]:
        assert session.listed is not None
        if any(file.label.size > self.limits.file_size for file in session.listed.unsaved):
            raise PeerError(self.limits.too_large)
        return [(file.label.name, file.content()) for file in session.listed.unsaved]

    def ending(self, session: BobSession, started: float, paths: Sequence[Path]) -> TransferEnded:
        assert session.listed is not None
        report = session.listed.report(time.monotonic() - started, paths)
        return TransferEnded.with_report(session.traffic.add_to(report))

    def _carrying(self, hello: wire.Hello) -> contextlib.AbstractAsyncContextManager[Connection]:
        if self.inlet is None:
            raise PeerError("Bob has no bare link; start him with --link")
        if (baud := hello.bare and hello.bare.baud) and self.inlet.baud not in (None, baud):
            notices.logger.warning(
                f"Alice's link runs at {baud:,} baud and Bob's at {self.inlet.baud:,}, "
                "so unless something on the line converts, only noise will come"
            )
        return self.inlet.carrying()


def _discard(spool: IO[bytes]) -> None:
    with contextlib.suppress(OSError):  # On a full disk, closing tries once more to write.
        spool.close()
