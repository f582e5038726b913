"""Decoding a recorded transfer again, offline."""

import contextlib
import dataclasses
import tempfile
import time
from collections.abc import Iterator
from typing import IO

from weldon_bob.adaptive_receiver import AdaptiveReceiver
from weldon_bob.admission import Admission
from weldon_bob.frame import PackedBlocks
from weldon_bob.receiver import Receiver
from weldon_bob.store import Store
from weldon_common.arrays import Symbols, distance
from weldon_common.code.channel import SEED_BYTES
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
    ignore,
)
from weldon_common.network.limits import Limits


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
    if alice and alice.hello != hello:
        raise UsageError(f"{alice.name} and {bob.name} record different transfers")
    limits = limits or Limits()
    tally = _Tally(bob, alice, observer)
    with Admission(limits).admit(hello), tempfile.TemporaryFile() as spool:
        observer(TransferStarted(hello.transfer, plan, hello.frames))
        receiver: Receiver | AdaptiveReceiver
        if plan.adaptive:
            receiver = AdaptiveReceiver(hello, spool, key, limits)
            _replay_slots(bob, tally, receiver)
        else:
            receiver = Receiver(hello, spool, key)
            while not receiver.finished:
                blocks = PackedBlocks(plan)
                for _ in range(plan.blocks):
                    blocks.append(*tally.next_block())
                observer(receiver.decode(blocks))
        listed = receiver.file_list()
        files = [(file.label.name, receiver.content(file)) for file in listed.files]
        paths = store.save(hello.transfer, files) if store and files else []
    report, changed = listed.report(time.monotonic() - started, paths), tally.changed
    if changed:
        excess = 0 if plan.adaptive else max(0, max(changed) - plan.budget)
        report = dataclasses.replace(report, corrupted=sum(changed), excess=excess)
    observer(TransferEnded.with_report(report))
    return report, changed


class _Tally:
    """Reads Bob's blocks in turn, and counts for each frame where they differ from Alice's."""

    def __init__(self, bob: Recording, alice: Recording | None, observer: Observer) -> None:
        self._bob, self._alice, self._observer = bob, alice, observer
        self._count = 0
        self.changed: list[int] = []

    def next_block(self) -> tuple[Symbols, bytes]:
        bob, hello = self._bob, self._bob.hello
        frame, index = divmod(self._count, hello.plan.blocks)
        symbols, feedback = bob.block(Kind.DELIVERED, frame, index), bob.feedback(frame, index)
        self._count += 1
        self._observer(BlockReceived(hello.transfer, frame, index, symbols, feedback))
        try:
            if self._alice:
                wrong = distance(self._alice.block(Kind.SENT, frame, index), symbols)
                self.changed += [0] * (index == 0)
                self.changed[-1] += wrong
        except RecordingEnded:
            if not hello.plan.adaptive:
                raise
            self._alice = None  # The proxy went on after she had stopped.
        return symbols, feedback.seed


def _replay_slots(bob: Recording, tally: _Tally, receiver: AdaptiveReceiver) -> None:
    """Go on for as long as the transcript does, and check each verdict against the recorded one."""
    decoder, plan = receiver.decoder, receiver.decoder.plan
    with contextlib.suppress(RecordingEnded):
        while not receiver.reason_to_stop:
            for _ in range(plan.slot):
                symbols, seed = tally.next_block()
                decoder.blocks.append(symbols, seed)
            frame, index = divmod(len(decoder.blocks) - 1, plan.blocks)
            recorded = bob.verdict(frame, index)
            # Under full feedback, a verdict that says anything begins with a seed of its own.
            if decoder.verdict(seed or recorded[:SEED_BYTES]) != recorded:
                raise UsageError(
                    f"cannot replay {bob.name}: its verdict after block {index} of frame {frame} "
                    "does not follow from its symbols and seeds"
                )
