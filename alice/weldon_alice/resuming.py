"""Alice's end of /resume: she calls again after every cut, and goes on from where Bob stands.

She never asks him to go back. If he has answers that she lacks she takes them, whoever sent their
blocks, and if he has lost some she drops them too. docs/proofs.md says why, under "Resuming".
"""

import asyncio
import contextlib
import dataclasses
import functools
import hashlib
import secrets
import tempfile
import time
from collections.abc import Callable

from weldon_alice.envelopes import Envelope, envelope_for
from weldon_alice.journals import heading_after, journal_file
from weldon_alice.rewinding import KeptPieces, Rewinder
from weldon_alice.route import Call, Route
from weldon_alice.session import AliceSession
from weldon_alice.source import Source
from weldon_common import notices
from weldon_common.errors import FileError, Interrupted, PeerError, Refused, UsageError
from weldon_common.files.journal import Journal
from weldon_common.files.report import Report
from weldon_common.files.streams import read_all
from weldon_common.files.transcript import Kind, Role
from weldon_common.network import link, wire
from weldon_common.network.events import TransferPaused
from weldon_common.network.phases import Phase
from weldon_common.network.resuming import DONE, Claim, Position, transfer_for
from weldon_common.network.session import Traffic
from weldon_common.text import cause, counted

#: The pause after a call that got nowhere doubles from the first to the last, in seconds.
_FIRST_PAUSE, _LAST_PAUSE = 0.05, 5.0
_CALL_BYTES = 16
_ANSWERS = {"feedback": Kind.FEEDBACK, "verdict": Kind.VERDICT}


class Resumer:
    """Makes one transfer. Its journal is kept under `origin`, or without one only for now."""

    _hello: wire.Hello
    _ticket: bytes
    _journal: Journal
    _rewinder: Rewinder

    def __init__(self, route: Route, origin: str | None) -> None:
        self._route, self._origin = route, origin if isinstance(route.source, Source) else None
        #: Its id, once that is known.
        self.transfer = ""
        self._traffic = Traffic()
        #: Whether a Bob has taken this transfer on, and what she last said of a cut.
        self._known, self._said = False, ""

    async def send(self, hello: wire.Hello) -> Report:
        route, origin = self._route, self._origin
        try:
            with contextlib.ExitStack() as stack:
                file = stack.enter_context(
                    journal_file(origin and f"{origin}\0{route.source.name}")
                )
                await route.worker.run(self._open, hello, Journal(file, Role.ALICE))
                self._rewinder = Rewinder(self._hello, self._envelopes(stack))
                started = time.monotonic()
                try:
                    session = await self._recall() or await self._persist()
                except BaseException:
                    if not self._known:
                        file.truncate(0)
                    raise
                report = session.report(time.monotonic() - started)
                file.truncate(0)
        except OSError as error:
            raise FileError(f"Alice cannot use her file or her journal: {cause(error)}") from None
        return report

    def _open(self, hello: wire.Hello, journal: Journal) -> None:
        source, checksum = self._route.source, hashlib.sha256()
        if isinstance(source, Source) and self._origin:
            with notices.busy("Reading the file"):
                for piece in read_all(source.content):
                    checksum.update(piece)
        heading, why = heading_after(journal.heading, checksum.digest(), self._route.key, hello)
        if journal.lost and journal.heading is None:
            why = "her journal is damaged"
        if why:
            notices.logger.warning(f"Alice starts afresh: {why}")
        if fresh := bool(why) or journal.heading is None:
            journal.begin(heading.encode())
        self._ticket, self.transfer = heading.ticket, transfer_for(heading.ticket)
        self._hello = dataclasses.replace(hello, transfer=self.transfer)
        self._journal, self._known = journal, not fresh

    def _envelopes(self, stack: contextlib.ExitStack) -> Callable[[], Envelope]:
        source = self._route.source
        fresh = functools.partial(envelope_for, self._hello, source, self._route.key)
        if not isinstance(source, Source):
            kept = KeptPieces(fresh(), stack.enter_context(tempfile.TemporaryFile()))  # noqa: SIM115
            return lambda: kept

        def from_the_start() -> Envelope:
            source.content.seek(0)
            return fresh()

        return from_the_start

    async def _recall(self) -> AliceSession | None:
        """She may have been killed when she had the receipt, and Bob has since dropped it."""
        for kind, message in self._journal.records():
            if kind is Kind.RECEIPT:
                if (fields := wire.load(message)).get("bob") != self._route.bob:
                    self._journal.keep(self._journal.heard)
                    return None
                break
        else:
            return None
        session = await self._session(self._announced())
        session.receipt = wire.Receipt.parse(fields)
        return session

    async def _persist(self) -> AliceSession:
        """Call until there is a receipt, a refusal, or no progress for `limits.resume`."""
        limits, journal = self._route.limits, self._journal
        progressed, pause = time.monotonic(), 0.0
        while True:
            heard = journal.heard
            try:
                async with Call(self._route) as call:
                    return await self._call(call)
            except (PeerError, UsageError) as error:
                # A device that has worked may be gone for a while.
                if isinstance(error, Refused) or not (self._known or isinstance(error, PeerError)):
                    raise
                pause = min(2 * pause or _FIRST_PAUSE, _LAST_PAUSE)
                if journal.heard > heard:
                    progressed, pause = time.monotonic(), 0
                waited = time.monotonic() - progressed
                if not self._known and waited > limits.connect / 2:
                    raise  # An address that has never worked is more likely wrong than down.
                if waited > limits.resume:
                    raise Interrupted(
                        f"no block has got through for {limits.resume:g} s (--resume-timeout): "
                        f"{error}"
                    ) from None
                self._tell_of(str(error))
            await asyncio.sleep(pause)

    def _tell_of(self, reason: str) -> None:
        if reason != self._said:
            self._said = reason
            self._route.observer(TransferPaused(self.transfer, reason))
            notices.logger.warning(f"Alice waits, and will reconnect: {reason}")

    async def _call(self, call: Call) -> AliceSession:
        bob, hello, journal = await call.to_bob("resume"), self._announced(), self._journal
        ended = await self._agree(bob, hello)
        session = await self._session(hello)
        if ended:
            session.receipt = wire.Receipt.parse(wire.load(await bob.receive(), "receipt"))
        else:
            line = await call.forward()
            if journal.heard:
                symbols = counted(journal.blocks * hello.plan.block, "symbol")
                notices.logger.warning(f"Alice goes on from where Bob stands, after {symbols}")
                self._said = ""
            try:
                await call.drive(session, line, bob, call.recorder(self.transfer), journal)
            except PeerError as error:
                if self._route.bare == "-" and session.phase is Phase.EXPLAINING:
                    raise Refused(f"{error}, and standard output cannot be opened again") from None
                raise
            finally:
                self._known |= session.begun
        assert session.receipt is not None
        kept = wire.load(session.receipt.encode()) | {"bob": self._route.bob}
        journal.seal((Kind.RECEIPT, wire.dump(kept)))
        with contextlib.suppress(PeerError):
            await bob.send(DONE)
            await link.receive(
                bob.socket, "Bob", link.CLOSE_SECONDS
            )  # He closes once he is rid of it.
        return session

    def _announced(self) -> wire.Hello:
        return dataclasses.replace(
            self._hello, resume=wire.Resume(0, secrets.token_bytes(_CALL_BYTES))
        )

    async def _agree(self, bob: link.Peer, hello: wire.Hello) -> bool:
        """Make her journal hold just the answers that Bob's does. Returns whether he has ended."""
        journal, run = self._journal, self._route.worker.run
        await bob.send(
            claim := Claim(self._ticket, journal.heard, wire.load(hello.encode())).encode()
        )
        position = Position.parse(message := await bob.receive())
        self._traffic.forward += len(claim)
        self._traffic.back += len(message)
        if position.digest != await run(journal.digest, min(journal.heard, position.answers)):
            await self._go_back(0)
            raise Interrupted("her journal and Bob's differ, so she fetches all his answers again")
        if position.answers < journal.heard and not position.ended:
            before = journal.blocks
            await self._go_back(position.answers)
            notices.logger.warning(
                f"Bob has lost the last {counted(before - journal.blocks, 'block')}"
                if position.answers
                else "Alice starts afresh: this Bob has nothing of the transfer. "
                "He is another, or has lost or removed it"
            )
        while journal.heard < position.answers:
            fields = wire.load(message := await bob.receive(), *_ANSWERS, "refuse")
            if fields["type"] == "refuse":
                raise wire.refusal(fields)
            self._traffic.back += len(message)
            journal.add(_ANSWERS[fields["type"]], message)
        self._known |= journal.heard > 0
        return position.ended

    async def _go_back(self, answers: int) -> None:
        self._rewinder.forget()
        await self._route.worker.run(self._journal.keep, answers)

    async def _session(self, hello: wire.Hello) -> AliceSession:
        """One that begins after the last answer in her journal."""
        try:
            sender = await self._route.worker.run(self._rewinder.after, self._journal.answers())
        except PeerError as error:  # No later call could mend that.
            raise Refused(str(error)) from None
        session = self._route.session(hello.resumed_at(self._journal.blocks), sender)
        session.traffic = self._traffic
        return session
