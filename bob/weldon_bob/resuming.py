"""Bob's end of /resume: one transfer over many connections.

His journal only grows. Whoever calls is told where he stands and must go on from there, and only
Alice's own word, under her ticket, ends the transfer. docs/proofs.md says why, under "Resuming".
"""

import asyncio
import contextlib
import dataclasses
import functools
import itertools
import os
import time
from typing import Any

from websockets.asyncio.server import ServerConnection

from weldon_bob.broadcast import Broadcast, Topic
from weldon_bob.intake import Intake
from weldon_bob.receiver import Receiver
from weldon_bob.retracing import retrace
from weldon_bob.unfinished import Unfinished
from weldon_common import notices
from weldon_common.errors import Interrupted, PeerError, WeldonError
from weldon_common.files.journal import Journal
from weldon_common.files.transcript import Kind, Recorder, Role
from weldon_common.network import link, wire
from weldon_common.network.events import Event, TransferEnded, TransferPaused
from weldon_common.network.resuming import Claim, Position
from weldon_common.network.session import Traffic, no_work
from weldon_common.network.threads import Worker
from weldon_common.network.waiting import abandon
from weldon_common.text import cause, counted

_SWEEP_SECONDS = 60.0
_BATCH_ANSWERS = 64
#: Alice has so long to say that the receipt has come. Otherwise it is kept for her next call.
_FAREWELL_SECONDS = 5.0


class _Held:
    """A transfer in memory. It stays a while after a cut, which spares Bob the retracing."""

    def __init__(self, transfer: str) -> None:
        self.transfer, self.started, self.traffic = transfer, time.monotonic(), Traffic()
        self.worker, self.turn = Worker(), asyncio.Lock()
        #: The latest caller, or None while it is paused.
        self.caller: ServerConnection | None = None
        #: The hello that he is waiting for on /forward, and where to put its connection.
        self.awaited: tuple[wire.Fields, asyncio.Future[ServerConnection]] | None = None
        self.receiver: Receiver | None = None
        #: The check of the journal that the receiver stands for, and what it holds.
        self.check, self.resources = b"", contextlib.ExitStack()
        self.expiry: asyncio.TimerHandle | None = None

    def forget(self) -> None:
        self.receiver = None
        self.resources.close()


class Resumptions:
    def __init__(self, intake: Intake, broadcast: Broadcast) -> None:
        self._intake, self._broadcast, self._limits = intake, broadcast, intake.limits
        self._unfinished = Unfinished(intake.store, intake.limits)
        self._held: dict[str, _Held] = {}
        self._farewells: set[asyncio.Task[None]] = set()
        self._sweeping: asyncio.TimerHandle | None = None

    def sweep(self) -> None:
        """Now, and from now on."""
        with contextlib.suppress(OSError):
            for transfer in self._unfinished.sweep(self._held):
                notices.logger.info(
                    f"Bob removed the unfinished transfer {transfer} "
                    "(--resume-timeout, --max-unfinished)"
                )
        seconds = min(_SWEEP_SECONDS, self._limits.resume / 4)
        self._sweeping = asyncio.get_running_loop().call_later(seconds, self.sweep)

    async def wind_down(self) -> None:
        if self._sweeping:
            self._sweeping.cancel()
        if self._farewells:
            await asyncio.wait(self._farewells, timeout=link.CLOSE_SECONDS)
        await abandon(*self._farewells)
        self.make_way()
        self._unfinished.close()

    def make_way(self) -> None:
        """Give up the places and memory of the paused transfers. Their journals stay."""
        for held in [held for held in self._held.values() if held.caller is None]:
            self._release(held)

    def join(self, fields: wire.Fields, connection: ServerConnection) -> None:
        """Hand a connection on /forward to the transfer for which Alice has announced it."""
        held = self._held.get(fields["transfer"])
        if not (held and held.awaited and held.awaited[0] == fields) or held.awaited[1].done():
            raise PeerError("Alice has not announced this hello on /resume, or it was altered")
        held.awaited[1].set_result(connection)

    async def serve(self, claim: Claim, connection: ServerConnection) -> None:
        transfer = claim.hello["transfer"]
        held = self._held[transfer] = self._held.get(transfer) or _Held(transfer)
        if held.caller:  # She has given up on that connection, though it may look alive from here.
            held.caller.transport.abort()
        if held.expiry:
            held.expiry.cancel()
        held.caller = connection
        try:
            async with held.turn:
                await _Call(self, held, claim, connection).run()
        finally:
            if held.caller is connection:
                held.caller, seconds = None, min(self._limits.idle, self._limits.resume)
                held.expiry = asyncio.get_running_loop().call_later(seconds, self._release, held)
                if held.receiver is None:
                    self._release(held)

    def _release(self, held: _Held) -> None:
        if held.expiry:
            held.expiry.cancel()
        del self._held[held.transfer]
        with held.worker:
            if held.receiver:
                held.forget()
            else:  # A decode that nobody wants any more keeps its place and memory until it ends.
                held.worker.run(no_work).add_done_callback(lambda _: held.forget())


class _Call:
    """One connection of Alice's, from her claim to a cut or the receipt."""

    def __init__(
        self, owner: Resumptions, held: _Held, claim: Claim, connection: ServerConnection
    ) -> None:
        self._intake, self._unfinished = owner._intake, owner._unfinished
        self._broadcast, self._farewells = owner._broadcast, owner._farewells
        self._held, self._claim, self._alice = held, claim, link.Peer(connection, "Alice")
        self._connection, self._transfer, self._run = connection, held.transfer, held.worker.run
        self._journal: Journal | None = None
        #: Whether he has looked for a receipt, and found none.
        self._unended = False
        self._james: link.Peer | None = None
        self._relay: asyncio.Task[None] | None = None

    async def run(self) -> None:
        held, transfer = self._held, self._transfer
        topic, reason = self._broadcast.claim(transfer, again=True), ""
        event: Event | None
        try:
            with await self._run(self._unfinished.open, transfer) as file:
                room = functools.partial(self._unfinished.make_room, transfer)
                self._journal = await self._run(Journal, file, Role.BOB, room)
                last, event = await self._go_on(self._journal, topic)
            held.forget()
        except BaseException as error:
            if isinstance(error, OSError):
                error = WeldonError(f"Bob cannot save the file: {cause(error)}")
            reason = link.explain(error, "Bob")
            last = wire.encode_refuse(reason, again=(again := link.may_pass(error)))
            event = TransferPaused(transfer, reason)
            event = event if again else TransferEnded(transfer, "failed", reason)
            if self._journal and self._unended and not self._journal.heard:  # Nothing to keep.
                self._unfinished.remove(transfer)
                held.receiver = None
            if self._journal and isinstance(error, Interrupted):
                held.check = self._journal.check
            else:  # The receiver may have taken more than the journal has.
                held.receiver = None
        self._broadcast.end(transfer, last)
        self._farewells.add(farewell := asyncio.create_task(self._part(topic, reason)))
        farewell.add_done_callback(self._farewells.discard)
        if event:
            self._intake.observer(event)

    async def _go_on(self, journal: Journal, topic: Topic) -> tuple[bytes, TransferEnded | None]:
        """Returns the receipt, once the list is in place."""
        held, transfer, intake = self._held, self._transfer, self._intake
        self._unfinished.account(transfer, journal.size)
        if journal.lost:
            notices.logger.warning(
                f"Bob's journal of {transfer} is torn or damaged; "
                f"he goes on from the {counted(journal.blocks, 'block')} before that"
            )
        if receipt := await self._run(self._unfinished.receipt, transfer):
            moved = await self._run(self._unfinished.deliver, transfer)
            await self._tell_position(journal, ended=True)
            return receipt, TransferEnded(transfer, "delivered") if moved else None
        self._unended = True
        hello = await self._run(wire.Hello.parse, self._claim.hello)
        receiver = await self._recall(hello, journal)
        await self._tell_position(journal, ended=False)
        fields = self._claim.hello_from(journal.blocks)
        await self._await_hello(fields, bare=hello.bare is not None)
        session = intake.session(hello.resumed_at(journal.blocks), fields, receiver)
        held.traffic.forward += session.traffic.forward
        session.traffic = held.traffic
        self._relay = asyncio.create_task(self._broadcast.relay(topic, self._connection))
        try:
            await intake.drive(session, topic, held.worker, self._james, self._alice, journal)
        finally:
            held.receiver = None if session.working else receiver
        files, receipt = intake.unsaved(session), session.receipt()
        await self._run(self._transcribe, journal)
        await self._run(self._unfinished.conclude, transfer, files, receipt)
        paths = await self._run(self._unfinished.deliver, transfer)
        return receipt, intake.ending(session, held.started, paths or [])

    async def _recall(self, hello: wire.Hello, journal: Journal) -> Receiver:
        """The receiver that has taken all that the journal holds, and no more."""
        held, plain = self._held, dataclasses.replace(hello, bare=None, resume=None).encode()
        if journal.heading is not None and (Kind.HELLO, plain) not in itertools.islice(
            journal.records(), 2
        ):
            raise PeerError("the hello is not the one with which this transfer began")
        if held.receiver and held.check == journal.check:
            return held.receiver
        held.forget()
        receiver = await self._intake.open(hello, held.worker, held.resources)
        if journal.heading is None:
            journal.begin(b"", (Kind.HELLO, plain))
        try:
            verdict = await self._run(retrace, receiver, journal.records(), os.urandom)
        except PeerError as error:
            raise type(error)(f"Bob cannot go on from his journal: {error}") from None
        if verdict:
            journal.add(Kind.VERDICT, verdict)
        held.receiver = receiver
        return receiver

    async def _tell_position(self, journal: Journal, *, ended: bool) -> None:
        shared = min(self._claim.heard, journal.heard)
        messages = [
            Position(journal.heard, await self._run(journal.digest, shared), ended).encode()
        ]
        missed = itertools.islice(journal.answers() if shared < journal.heard else (), shared, None)
        while messages:
            async with link.interrupted_by_silence(self._alice, self._intake.limits.idle):
                for message in messages:
                    self._held.traffic.back += len(message)
                    await self._alice.send(message)
            messages = await self._run(list, itertools.islice(missed, _BATCH_ANSWERS))

    async def _await_hello(self, fields: wire.Fields, *, bare: bool) -> None:
        """It comes from Alice if the link is bare, and otherwise through James."""
        joined: asyncio.Future[ServerConnection] = asyncio.get_running_loop().create_future()
        said: asyncio.Future[Any] = asyncio.ensure_future(self._alice.receive())
        self._held.awaited = None if bare else (fields, joined)
        try:
            async with link.interrupted_by_silence(self._alice, self._intake.limits.idle):
                await asyncio.wait([joined, said], return_when=asyncio.FIRST_COMPLETED)
            if said.done():
                if error := said.exception():
                    raise Interrupted(str(error))
                if not bare or wire.Hello.load(said.result()) != fields:
                    raise PeerError("the hello is not the one that Alice announced")
        finally:
            self._held.awaited = None
            self._james = link.Peer(joined.result(), "James") if joined.done() else None
            await abandon(said)

    def _transcribe(self, journal: Journal) -> None:
        """One transcript for all the connections."""
        if self._intake.record:
            with Recorder(self._intake.record, self._transfer, Role.BOB) as recorder:
                for kind, message in itertools.islice(journal.records(), 1, None):
                    recorder.add(kind, message)

    async def _part(self, topic: Topic, reason: str) -> None:
        """Give Alice the last message, and drop the journal if she says that she has a receipt."""
        relay = self._relay or asyncio.create_task(self._broadcast.relay(topic, self._connection))
        parting = (
            [asyncio.create_task(link.hang_up(self._james.socket, reason))] if self._james else []
        )
        try:
            with contextlib.suppress(PeerError):
                await relay
                while True:
                    said = await link.receive(self._connection, "Alice", _FAREWELL_SECONDS)
                    if not reason and wire.load(said)["type"] == "done":
                        break
                self._unfinished.remove(self._transfer)
            await link.hang_up(self._connection, reason)
            await asyncio.gather(*parting)
        finally:
            await abandon(relay, *parting)
