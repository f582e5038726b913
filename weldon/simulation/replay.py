"""Decoding a recorded transfer again, offline."""

import contextlib
import dataclasses
import tempfile
import time
from collections.abc import Iterator
from typing import IO

from weldon_bob.admission import Admission
from weldon_bob.opening import receiver_for
from weldon_bob.receiver import Receiver
from weldon_bob.retracing import retrace_block
from weldon_bob.store import Store
from weldon_common.arrays import Symbols, distance
from weldon_common.code.feedback import Feedback
from weldon_common.errors import PeerError, UsageError
from weldon_common.files.report import Report
from weldon_common.files.transcript import Kind, Role, Transcript, TranscriptEnded
from weldon_common.network import wire
from weldon_common.network.events import (
    BlockReceived,
    Observer,
    TransferEnded,
    TransferStarted,
    VerdictGiven,
    ignore,
)
from weldon_common.network.limits import Limits
from weldon_common.network.session import Traffic


class RecordingEnded(UsageError):
    """Only the transcript of an adaptive transfer may end anywhere."""


class Recording:
    """A transcript whose faults are reported under its name."""

    def __init__(self, name: str, file: IO[bytes]) -> None:
        self.name = name
        with self._reading():
            self._transcript = Transcript(file)
            self.hello = wire.Hello.parse(wire.Hello.load(self._transcript.next(Kind.HELLO)))
        self.role = self._transcript.role

    def traffic(self, receipt: wire.Receipt) -> Traffic | None:
        """The bytes of Bob's messages so far, and of his receipt. Not all transcripts show them."""
        sizes = self._transcript.sizes
        forward = sizes[Kind.HELLO.value] + sizes[Kind.DELIVERED.value]
        back = sizes.total() - forward + len(receipt.encode())
        return Traffic(forward, back) if sizes[Kind.ACCEPT.value] and not self.hello.bare else None

    def block(self, kind: Kind, frame: int, index: int) -> Symbols:
        with self._reading():
            return wire.parse_block(self._transcript.next(kind), self.hello.plan, frame, index)

    def feedback(self, frame: int, index: int) -> Feedback:
        with self._reading():
            fields = wire.load(self._transcript.next(Kind.FEEDBACK), "feedback")
            return wire.parse_feedback(fields, self.hello.plan, frame, index)

    def verdict(self, frame: int, index: int) -> bytes:
        with self._reading():
            fields = wire.load(self._transcript.next(Kind.VERDICT), "verdict")
            return wire.parse_verdict(fields, frame, index)

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (PeerError, UsageError) as error:
            kind = RecordingEnded if isinstance(error, TranscriptEnded) else UsageError
            raise kind(f"cannot replay {self.name}: {error}") from None


def replay(
    bob: Recording,
    alice: Recording | None = None,
    *,
    key: bytes | None = None,
    store: Store | None = None,
    limits: Limits | None = None,
    observer: Observer = ignore,
) -> tuple[Report, list[int]]:
    """Bob's report, and with Alice's or James's recording the symbols changed in each frame."""
    hello, plan, started = bob.hello, bob.hello.plan, time.monotonic()
    if bob.role != Role.BOB:
        raise UsageError(f"{bob.name} is {bob.role.name.title()}'s transcript, and Bob's is needed")
    if alice and alice.role == Role.BOB:
        raise UsageError(f"{alice.name} is Bob's transcript too, and Alice's is needed")
    if alice and alice.hello.resume:
        raise UsageError(f"{alice.name} is of one connection only; replay Bob's transcript alone")
    if alice and alice.hello != hello:
        raise UsageError(f"{alice.name} and {bob.name} record different transfers")
    limits = limits or Limits()
    changed: list[int] = []
    with Admission(limits).admit(hello) as (_, allowance), tempfile.TemporaryFile() as spool:
        observer(TransferStarted(hello.transfer, plan, hello.frames))
        kind = receiver_for(plan, stream=bool(hello.stream))
        receiver = kind(hello, spool, key, limits, allowance)
        ending = ""
        try:
            with receiver.handing_on(store) if store else contextlib.nullcontext():
                _feed(receiver, bob, alice, changed, observer)
            ending = receiver.reason_to_stop
        except RecordingEnded as error:
            receiver.closed(error)
        listed = receiver.file_list(ending)
        files = [(file.label.name, file.content()) for file in listed.unsaved]
        paths = store.save(hello.transfer, files) if store and files else []
    report = listed.report(time.monotonic() - started, paths)
    if traffic := bob.traffic(listed.receipt()):
        report = traffic.add_to(report)
    if changed:
        excess = plan.excess(max(changed))
        report = dataclasses.replace(report, corrupted=sum(changed), excess=excess)
    observer(TransferEnded.with_report(report))
    return report, changed


def _feed(
    receiver: Receiver,
    bob: Recording,
    alice: Recording | None,
    changed: list[int],
    observer: Observer,
) -> None:
    """Give Bob his blocks and his old seeds, and check that he comes to the same verdicts.

    `changed` gets the count, for each frame, of the symbols that differ from Alice's.
    """
    hello = bob.hello
    for count in range(hello.frames * hello.plan.blocks):
        frame, index = divmod(count, hello.plan.blocks)
        symbols, feedback = bob.block(Kind.DELIVERED, frame, index), bob.feedback(frame, index)
        observer(BlockReceived(hello.transfer, frame, index, symbols, feedback))
        try:
            if alice:
                wrong = distance(alice.block(Kind.SENT, frame, index), symbols)
                changed += [0] * (index == 0)
                changed[-1] += wrong
        except RecordingEnded as error:
            receiver.closed(error)
            alice = None  # The proxy went on after she had stopped.
        verdict = bob.verdict(frame, index) if hello.plan.verdict_due(count + 1) else b""
        if (event := retrace_block(receiver, symbols, feedback.seed, verdict)) is None:
            continue
        if isinstance(event, VerdictGiven) and event.data != verdict:
            raise UsageError(
                f"cannot replay {bob.name}: its verdict after block {index} of frame {frame} "
                "does not follow from its symbols and seeds"
            )
        observer(event)
        if receiver.reason_to_stop:
            return
