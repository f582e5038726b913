"""Alice's strategy in an adaptive transfer: she shifts gear, and repairs, until Bob has it."""

import functools
import math
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass

from weldon_common.arrays import Symbols
from weldon_common.code.adaptive.gear import Gear, Mark, least
from weldon_common.code.adaptive.segment import Name, Purpose, Segment, repair_bytes, segment_bits
from weldon_common.code.adaptive.stage import RepairableStage
from weldon_common.code.adaptive.verdict import WHOLE, Standing, Verdict
from weldon_common.code.feedback import Feedback
from weldon_common.code.plan import AdaptivePlan
from weldon_common.code.stages.catalogue import Catalogue, header_bits
from weldon_common.code.stages.syndrome import SyndromeStage
from weldon_common.code.strategy.schedule import (
    Closing,
    End,
    GaveUp,
    Idle,
    Move,
    Play,
    Push,
    Repair,
    Schedule,
)

#: No wait and shift together add more to the payload.
_SHIFT_BITS = 64
#: She shifts only to a gear that has stages for a payload so many times as long.
_ROOM_TO_GROW = 4
#: Under margins too thin for a bound, repairs could breed for ever. After so many for one piece,
#: she sends the rest in the second gear, whose margins are its own.
_THIN_REPAIRS = 8


@dataclass
class _Open:
    """A syndrome stage that Bob is not known to have undone."""

    shape: RepairableStage
    level: int
    end: int
    repairs: int = 0


class AdaptiveSchedule(Schedule):
    plan: AdaptivePlan

    def __init__(self, plan: AdaptivePlan) -> None:
        super().__init__(plan)
        self.gear = 0
        #: The last reading that Bob confirmed.
        self.name: Name | None = None
        #: In the order that they were sent. Bob undoes them from the last, repairs included.
        self._open: list[_Open] = []
        #: By how much James has paid more than the first gear's price, over the last `_stretch`.
        self._surplus, self._stretch = 0.0, 0
        self._end = self._deadline = self._outage = 0
        #: The repairs of the present piece.
        self._mends = 0
        self._believed: int | None = None

    @property
    def catalogue(self) -> Catalogue:
        return self._gear.catalogue

    @property
    def final_bits(self) -> int:
        return self._gear.final_bits

    def wrap(self, body: bytes, purpose: Purpose) -> int:
        return Segment(purpose, self.name, body).number(self.plan)

    def deliver(self, length: int) -> Iterator[Move]:
        """The moves for a piece of so many bytes, until Bob has it whole."""
        self._deadline, self._outage, self._open = self.start + self.plan.give_up, 0, []
        self._mends = 0
        while (stuck_at := (yield from self._segment(length))) != WHOLE:
            number = [stage.end for stage in self._open].index(stuck_at)
            stage, self._open = self._open[number], self._open[: number + 1]
            count = int(stage.shape.repair_sizes(stage.repairs)[stage.level])
            stage.repairs, self.repairs = stage.repairs + 1, self.repairs + 1
            self._mends += 1
            yield Repair(number, count)
            length = repair_bytes(stage.shape.alphabet, count)

    def close_stage(self, sent: Symbols, feedback: Sequence[Feedback]) -> Closing:
        shape, closing = self.catalogue.shape(self.index), super().close_stage(sent, feedback)
        self._charge(closing.mismatches * shape.symbols_a_mismatch, shape.blocks)
        if isinstance(shape, RepairableStage) and not closing.resent:
            self._open.append(_Open(shape, closing.level, self.start))
        return closing

    def hear(self, payload: int, sent: Symbols, feedback: Sequence[Feedback]) -> float:
        """She believes the verdict only if it names her own reading."""
        gear, last = self._gear, feedback[-1]
        window = SyndromeStage(self.plan.channel, gear.window)
        mismatches = window.mismatches(sent, feedback)
        self.start += gear.window
        self._charge(mismatches * window.symbols_a_mismatch, gear.window)
        verdict = Verdict.read(self.plan, self.start, last.verdict or b"", last.seed)
        name = Name(self.gear, self._end, payload)
        for state in (WHOLE, *(stage.end for stage in self._open)):
            if Standing(name, state) in verdict:
                self.name, self._believed = name, state
        return window.noise_from(mismatches)

    @property
    def _gear(self) -> Gear:
        return self.plan.gears[self.gear]

    def _segment(self, length: int) -> Generator[Move, None, int]:
        """Returns where Bob's reading of it is stuck, or `WHOLE`."""
        self.gear, self._surplus, self._stretch, self._believed = 0, 0.0, 0, None
        self.pending = segment_bits(self.plan, length, has_parent=self.name is not None)
        yield from self._push(Push(Mark.START))
        while self._believed is None:
            yield from self._shift()
            if self.fits:
                yield from self._endings()
            elif shape := self.shape:
                self._allow(shape.blocks)
                yield Play(shape, shape.blocks, shape.kind)
            else:
                raise GaveUp("her payload grew past the longest stage")
        return self._believed

    def _endings(self) -> Iterator[Move]:
        gear, self._end = self._gear, self.start
        yield from self._idle(-self.start % gear.window)
        while (gap := (self.start - self._end) // gear.unit) < gear.gaps:
            if self._may_shift():
                break
            self._allow(gear.window)
            yield End(gear.ending, gear.window, functools.partial(gear.encode, gap))
            if self._believed is not None:
                return
        yield from self._push(Push(Mark.WAIT, gap, gear.gaps + gear.window // gear.unit))

    def _may_shift(self) -> bool:
        """Whether the next gear is due, and James has paid for all that he could save there."""
        if self.gear + 1 == len(self.plan.gears):
            return False
        higher, pending = self.plan.gears[self.gear + 1], self.pending + _SHIFT_BITS
        if _ROOM_TO_GROW * pending > higher.catalogue.limits[-1]:
            return False
        if not self.plan.bounded and not self.gear and self._mends > _THIN_REPAIRS:
            return True
        discount = least(higher.discount, pending)
        if self._surplus <= discount * self.plan.price / higher.price:
            return False
        # Under this gear's price, she first gives it as long as the next one would take.
        noise = self.plan.price + self._surplus / self._stretch
        return noise >= self._gear.price or self._stretch * (higher.price - noise) >= discount

    def _shift(self) -> Iterator[Move]:
        if self._may_shift():
            self.gear, self._surplus, self._stretch = self.gear + 1, 0.0, 0
            blocks = -self.start % self._gear.unit
            yield from self._push(Push(Mark.SHIFT, blocks, self._gear.unit))
            yield from self._idle(blocks)

    def _push(self, push: Push) -> Iterator[Move]:
        yield push
        self.pending += math.log2(push.choices) + header_bits(self.catalogue.marks[push.mark])

    def _idle(self, blocks: int) -> Iterator[Move]:
        if blocks:
            self._allow(blocks)
            yield Idle(blocks)
            self.start += blocks

    def _allow(self, blocks: int) -> None:
        plan = self.plan
        if self.start + blocks > self._deadline:
            symbols = plan.give_up * plan.block
            raise GaveUp(f"a segment would have taken more than {symbols:,} symbols (--give-up)")
        if self._outage > plan.outage:
            symbols = plan.outage * plan.block
            raise GaveUp(f"the noise was too heavy for more than {symbols:,} symbols (--give-up)")

    def _charge(self, errors: float, blocks: int) -> None:
        self._surplus = max(0, self._surplus + errors - self.plan.price * blocks)
        self._stretch = self._stretch + blocks if self._surplus else 0
        self._outage += blocks * (errors > self.plan.gears[-1].price * blocks)
