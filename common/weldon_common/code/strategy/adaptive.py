"""Alice's strategy in an adaptive transfer: she shifts gear, and repairs, until Bob has it."""

import functools
import math
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass

from weldon_common.arrays import Symbols
from weldon_common.code.adaptive.gear import SHIFT_BITS, Gear, Mark
from weldon_common.code.adaptive.rateless import Rateless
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
    Try,
)
from weldon_common.code.strategy.shifting import open_account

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


@dataclass
class _Trying:
    """A try that is under way."""

    code: Rateless
    sent: list[Symbols]
    #: James has made at least so many errors in it, or a verdict would not have been empty.
    errors: int = 0


class AdaptiveSchedule(Schedule):
    plan: AdaptivePlan

    def __init__(self, plan: AdaptivePlan) -> None:
        super().__init__(plan)
        self._take_gear(0)
        #: The last reading that Bob confirmed.
        self.name: Name | None = None
        #: In the order that they were sent. Bob undoes them from the last, repairs included.
        self._open: list[_Open] = []
        #: The errors that the probes suggest in the present piece, and the blocks that they cover.
        self._errors, self._probed = 0.0, 0
        self._trying: _Trying | None = None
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
        self._mends, self._errors, self._probed = 0, 0.0, 0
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
        errors = closing.mismatches * shape.symbols_a_mismatch
        self._observe(errors, shape.blocks)
        self._account.stage(shape, errors)
        if isinstance(shape, RepairableStage) and not closing.resent:
            self._open.append(_Open(shape, closing.level, self.start))
        return closing

    def hear(self, payload: int, sent: Symbols, feedback: Sequence[Feedback]) -> float:
        """She believes the verdict only if it names her own reading."""
        gear, last = self._gear, feedback[-1]
        window = SyndromeStage(self.plan.channel, gear.window)
        mismatches = window.mismatches(sent, feedback)
        self.start += gear.window
        self._observe(errors := mismatches * window.symbols_a_mismatch, gear.window)
        verdict = Verdict.read(self.plan, self.start, last.verdict or b"", last.seed)
        if trying := self._trying:
            trying.sent.append(sent)
            if not verdict.fingerprints:
                trying.errors = trying.code.radius(len(trying.sent)) + 1
            name = Name(len(self.plan.gears), self._end, self.start - self._end)
            word = trying.code.identity(trying.sent)
        else:
            self._account.ending(window, errors)
            name, word = Name(self.gear, self._end, payload), b""
        for state in (WHOLE, *(stage.end for stage in self._open)):
            if Standing(name, state, word) in verdict:
                self.name, self._believed = name, state
        return window.noise_from(mismatches)

    @property
    def _gear(self) -> Gear:
        return self.plan.gears[self.gear]

    def _segment(self, length: int) -> Generator[Move, None, int]:
        """Returns where Bob's reading of it is stuck, or `WHOLE`."""
        self._take_gear(0)
        self._believed, untried = None, self.plan.rateless
        self.pending = segment_bits(self.plan, length, has_parent=self.name is not None)
        yield from self._push(Push(Mark.START))
        while self._believed is None:
            if untried and self._suits(untried):
                yield from self._try(untried)
                untried = None
                continue
            yield from self._shift()
            if self.fits:
                yield from self._endings()
            elif shape := self.shape:
                self._allow(shape.blocks)
                yield Play(shape, shape.blocks, shape.kind)
            else:
                raise GaveUp("her payload grew past the longest stage")
        return self._believed

    def _suits(self, code: Rateless) -> bool:
        calm = self._errors <= code.most_noise * self._probed * self.plan.block
        return calm and not self.gear and self.final_bits < self.pending <= code.bits

    def _try(self, code: Rateless) -> Iterator[Move]:
        """She goes on for as long as she has proof that James is paying for the slots."""
        self._end, gap = self.start, -self.start % code.slot
        yield from self._idle(gap)
        self._trying = trying = _Trying(code, [])
        word = functools.cache(functools.partial(code.encode, gap))
        for part in range(code.slots):
            saved = self._gear.price * code.slot * (part + 1) - trying.errors
            if self._believed is not None or saved > code.most_saved:
                break
            self._allow(code.slot)
            yield Try(code, code.slot, functools.partial(_row, word, part), part)
        self._trying = None
        if self._believed is None:
            yield from self._push(Push(Mark.TRIED, self.start - self._end, code.longest + 1))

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
        longest = self.plan.gears[self.gear + 1].catalogue.limits[-1]
        if self._account.room * (self.pending + SHIFT_BITS) > longest:
            return False
        if not self.plan.bounded and not self.gear and self._mends > _THIN_REPAIRS:
            return True
        return self._account.is_due(self.pending, self.start - self._geared_at)

    def _take_gear(self, number: int) -> None:
        self.gear, self._geared_at = number, self.start
        self._account = open_account(self.plan, number)

    def _shift(self) -> Iterator[Move]:
        if self._may_shift():
            self._take_gear(self.gear + 1)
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

    def _observe(self, errors: float, blocks: int) -> None:
        self._errors, self._probed = self._errors + errors, self._probed + blocks
        self._outage += blocks * (errors > self.plan.gears[-1].price * blocks)


def _row(word: Callable[[int], Symbols], part: int, payload: int) -> Symbols:
    row: Symbols = word(payload)[part]
    return row
