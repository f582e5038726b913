"""Decoding a recorded transfer again, offline."""

import contextlib
import dataclasses
import tempfile
import time
from collections.abc import Iterator
from typing import IO

import numpy as np

from weldon_bob.admission import Admission
from weldon_bob.frame import PackedBlocks
from weldon_bob.receiver import Receiver
from weldon_bob.store import Store
from weldon_common.arrays import Symbols
from weldon_common.code.feedback import Feedback
from weldon_common.errors import PeerError, UsageError
from weldon_common.files.report import Report
from weldon_common.files.transcript import Kind, Role, Transcript
from weldon_common.network import wire
from weldon_common.network.events import (
    BlockReceived,
    Observer,
    TransferEnded,
    TransferStarted,
    ignore,
)
from weldon_common.network.limits import Limits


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

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (PeerError, UsageError) as error:
            raise UsageError(f"cannot replay {self.name}: {error}") from None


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
    changed: list[int] = []
    with Admission(limits or Limits()).admit(hello), tempfile.TemporaryFile() as spool:
        receiver = Receiver(hello, spool, key)
        observer(TransferStarted(hello.transfer, plan, hello.frames))
        for frame in range(hello.frames):
            blocks, count = PackedBlocks(plan), 0
            for index in range(plan.blocks):
                symbols, feedback = (
                    bob.block(Kind.DELIVERED, frame, index),
                    bob.feedback(frame, index),
                )
                blocks.append(symbols, feedback.seed)
                if alice:
                    count += int(np.count_nonzero(alice.block(Kind.SENT, frame, index) != symbols))
                observer(BlockReceived(hello.transfer, frame, index, symbols, feedback))
            changed += [count] if alice else []
            observer(receiver.decode(blocks))
            if receiver.finished:
                break
        listed = receiver.file_list()
        files = [(file.label.name, receiver.content(file)) for file in listed.files]
        paths = store.save(hello.transfer, files) if store and files else []
    report = listed.report(time.monotonic() - started, paths)
    if alice:
        excess = max(0, max(changed) - plan.budget)
        report = dataclasses.replace(report, corrupted=sum(changed), excess=excess)
    observer(TransferEnded.with_report(report))
    return report, changed
