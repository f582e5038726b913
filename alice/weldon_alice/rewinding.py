"""A sender that can be brought to wherever Bob stands. It does no network I/O.

Her blocks depend only on the file and on Bob's answers. So to catch up she makes each block again,
drops it, and takes the answer from her journal. To go back, she starts over and catches up.
"""

import dataclasses
import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import IO

from weldon_alice.encoder import Piece
from weldon_alice.envelopes import Envelope
from weldon_alice.sender import Sender
from weldon_common.code.feedback import Feedback
from weldon_common.code.plan import Plan
from weldon_common.errors import PeerError
from weldon_common.files.report import Report
from weldon_common.files.streams import write_all
from weldon_common.network import wire
from weldon_common.network.events import BlockSent, StageEnded


class KeptPieces(Envelope):
    """A pipe cannot be read twice, and where its pieces end is chance. So they go to `scratch`."""

    def __init__(self, envelope: Envelope, scratch: IO[bytes]) -> None:
        self.sealer, self._envelope, self._scratch = envelope.sealer, envelope, scratch
        self._fresh = envelope.pieces()
        #: The length of each piece so far, and whether it is the last.
        self._kept: list[tuple[int, bool]] = []

    def pieces(self) -> Iterator[Piece]:
        self._scratch.seek(0)
        for length, last in self._kept:
            yield self._scratch.read(length), last
        for piece, last in self._fresh:
            write_all(self._scratch, piece)
            self._kept.append((len(piece), last))
            yield piece, last

    def measure(self, report: Report, blocks: int) -> Report:
        return self._envelope.measure(report, blocks)


class _Retentive(Sender):
    """Keeps each block until Bob has answered it."""

    answered = 0
    #: Kept since a cut may leave nobody waiting for the call that raised it.
    failure: Exception | None = None

    def advance(
        self, answers: Iterable[tuple[int, Feedback]], limit: int
    ) -> list[BlockSent | StageEnded]:
        try:
            steps = super().advance(answers := list(answers), limit)
        except Exception as error:
            self.failure = error
            raise
        self.answered += len(answers)
        for _ in answers:
            self.unanswered.popleft()
        self.unanswered.extend(step for step in steps if isinstance(step, BlockSent))
        return steps


class Rewinder:
    """`from_the_start()` gives an envelope whose pieces begin with the first."""

    def __init__(self, hello: wire.Hello, from_the_start: Callable[[], Envelope]) -> None:
        self._hello, self._from_the_start = hello, from_the_start
        self._sender: _Retentive | None = None

    def forget(self) -> None:
        """Some answers that she has used no longer hold."""
        self._sender = self._sender if self._sender and self._sender.failure else None

    def after(self, messages: Iterable[bytes]) -> Sender:
        """The sender that has heard these, which are all of Bob's answers from the first."""
        sender = self._sender = self._sender or _Retentive(self._hello, self._from_the_start())
        if sender.failure:
            raise sender.failure
        for answer in itertools.islice(_answers(self._hello.plan, messages), sender.answered, None):
            if not (sender.unanswered or sender.done):
                sender.advance([], 1)
            if sender.done:  # Any further blocks were James's.
                break
            sender.advance([answer], 0)
        if not (sender.unanswered or sender.done) and sender.answered:
            sender.advance([], 1)  # The last answer may show her that she is done.
        return sender


def _answers(plan: Plan, messages: Iterable[bytes]) -> Iterator[tuple[int, Feedback]]:
    """Each block's frame and its feedback, with any verdict in it."""
    following = iter(messages)
    for count, message in enumerate(following):
        frame, index = divmod(count, plan.blocks)
        feedback = wire.parse_feedback(wire.load(message, "feedback"), plan, frame, index)
        if plan.verdict_due(count + 1):
            if (verdict := next(following, None)) is None:
                raise PeerError("Bob's answers end where a verdict is due")
            data = wire.parse_verdict(wire.load(verdict, "verdict"), frame, index)
            feedback = dataclasses.replace(feedback, verdict=data)
        yield frame, feedback
