"""What Bob's two decoders share: when he draws his seeds, and how he undoes a stage."""

import dataclasses
import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from weldon_bob.feedback import answer
from weldon_bob.frame import PackedBlocks
from weldon_common.arrays import Symbols, distance
from weldon_common.code.adaptive.segment import repair_symbols
from weldon_common.code.adaptive.stage import RepairableStage, Revelation
from weldon_common.code.channel import SEED_BYTES
from weldon_common.code.feedback import Feedback
from weldon_common.code.plan import Plan
from weldon_common.code.stages import Stage
from weldon_common.code.stages.catalogue import HeaderCode
from weldon_common.code.stages.payload import DeadEnd, Payload

#: Gives so many fresh random bytes.
DrawSeed: TypeAlias = Callable[[int], bytes]


@dataclass(frozen=True)
class Candidate:
    """A message that Alice may have sent."""

    message: bytes
    #: How many symbols James must have changed, if she did.
    distance: int
    stages: tuple[Stage, ...]


class Decoder(ABC):
    """Bob's end of one of Alice's encoders. He answers each block, and lists her messages."""

    def __init__(self, plan: Plan, blocks: PackedBlocks) -> None:
        self.plan, self.blocks = plan, blocks

    @property
    def full(self) -> bool:
        """Whether he has every block that can come."""
        return False

    def answer(
        self, symbols: Symbols, draw_seed: DrawSeed
    ) -> tuple[Feedback, Callable[[], bytes] | None]:
        """Keep the next block, and return his answer. If a verdict is due, also how to reach it.

        That is slow, and must be over before the next block. Every seed is drawn here, after its
        block has come whole, so James could not know it while he chose the errors (the paper's
        Section 5.2). Under full feedback a block has no seed, so the verdict gets one of its own.
        """
        plan, count = self.plan, len(self.blocks)
        feedback = answer(plan, count % plan.blocks, symbols, draw_seed(plan.seed_bytes))
        self.blocks.append(symbols, feedback.seed)
        if not plan.verdict_due(count + 1):
            return feedback, None
        return feedback, functools.partial(self.verdict, feedback.seed or draw_seed(SEED_BYTES))

    def receive(self, symbols: Symbols, draw_seed: DrawSeed) -> Feedback:
        """`answer`, with the verdict in it if one is due."""
        feedback, judge = self.answer(symbols, draw_seed)
        return dataclasses.replace(feedback, verdict=judge()) if judge else feedback

    def verdict(self, seed: bytes) -> bytes:
        """What he says of the endings that have just come. By default, nothing."""
        return b""

    @abstractmethod
    def candidates(self) -> list[Candidate]:
        """His list, nearest first."""


def nearest_first(candidates: Iterable[Candidate]) -> list[Candidate]:
    """Each message once, at its least distance."""
    nearest: dict[bytes, Candidate] = {}
    for candidate in sorted(candidates, key=lambda candidate: candidate.distance):
        nearest.setdefault(candidate.message, candidate)
    return list(nearest.values())


def undo_stage(
    headers: HeaderCode,
    header: tuple[int, bool],
    payload: Payload,
    blocks: PackedBlocks,
    end: int,
    repairs: Sequence[tuple[bytes, bytes]] = (),
) -> tuple[Stage, int]:
    """Take the payload back through the stage before block `end`, whose header has been popped.

    `repairs` has the seed and the body of each. Returns the stage, and its errors.
    """
    index, resent = header
    shape = headers.shape(index)
    if (start := end - shape.blocks) < 0:
        raise DeadEnd
    received = blocks.symbols(start, end)
    if resent:
        sent = shape.send(Payload(payload.value))
    elif isinstance(shape, RepairableStage):
        shown = [Revelation(seed, repair_symbols(shape.alphabet, body)) for seed, body in repairs]
        sent = shape.undo(payload, received, blocks.seeds(start, end), shown)
    else:
        sent = shape.undo(payload, received, blocks.seeds(start, end))
    # It is a dead end unless Alice could have chosen this shape for the payload.
    above, up_to = headers.lengths(index)
    if payload.room <= above or payload.value.bit_length() - 1 > up_to:
        raise DeadEnd
    errors, pending = distance(sent, received), payload.value.bit_length()
    noise = errors / len(received)
    return Stage(shape.kind, start, shape.blocks, pending, noise, resent=resent), errors
