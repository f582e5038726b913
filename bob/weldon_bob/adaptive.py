"""Bob's decoder for an adaptive transfer: he tests each slot, and unrolls the endings in it.

A *reading* is one ending with all that follows from it. It is whole, or stuck in a syndrome, or
dead. It has one parent at most and never changes, so nothing that comes later can take one away.
"""

import collections
import contextlib
import dataclasses
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import IO, NamedTuple

import numpy as np

from weldon_bob.decoder import Candidate, Decoder, nearest_first, undo_stage
from weldon_bob.file_list import Account
from weldon_bob.spool import Shelved, SpooledBlocks
from weldon_common.arrays import Symbols, distance
from weldon_common.code.adaptive.gear import Mark
from weldon_common.code.adaptive.rateless import Rateless
from weldon_common.code.adaptive.segment import Name, Purpose, Segment
from weldon_common.code.adaptive.stage import Stuck
from weldon_common.code.adaptive.verdict import WHOLE, Standing, by_lot, write_verdict
from weldon_common.code.plan import AdaptivePlan
from weldon_common.code.stages import Stage
from weldon_common.code.stages.payload import DeadEnd, Payload

#: Alice has sent a stage's whole data long before this many repairs of it.
_MOST_REPAIRS = 24


class _Unrolled(NamedTuple):
    """A segment from its start to its last stage, with the errors that this took."""

    start: int
    name: Name
    errors: int
    stages: int


@dataclass(frozen=True)
class _Trail:
    """One segment, unrolled as far back as block `position`."""

    name: Name
    gear: int
    position: int
    errors: int = 0
    stages: int = 0
    #: The repairs that brought it so far.
    mended_by: tuple[_Unrolled, ...] = ()
    #: Whether it has passed a try. A segment has one at most.
    tried: bool = False


@dataclass(frozen=True)
class _StuckReading:
    trail: _Trail
    payload: Shelved
    room: float
    #: For the stage before `trail.position`: each repair's seed and body.
    repairs: tuple[tuple[bytes, Shelved], ...]


@dataclass(frozen=True)
class WholeReading:
    body: Shelved
    last: bool
    parent: "WholeReading | None"
    #: Its own segment, and those that repaired it.
    segments: tuple[_Unrolled, ...]
    #: The bytes of its pieces so far.
    size: int
    #: Once Bob has forgotten where it came from, this stands for its parent and its segments.
    settled: Account | None = None

    def lineage(self) -> list["WholeReading"]:
        """The readings of the file's pieces, from the first that Bob has not forgotten."""
        readings = [self]
        while parent := readings[-1].parent:
            readings.append(parent)
        return readings[::-1]


@dataclass
class _Slot:
    """A recent slot, in which a try may have started."""

    #: What `Rateless.unmask` made of it.
    spans: tuple[Symbols, int]
    #: The last word that was found from here on. Bob has reported it, or it is dead.
    found: tuple[int, int] | None = None


class AdaptiveDecoder(Decoder):
    plan: AdaptivePlan
    blocks: SpooledBlocks

    def __init__(self, plan: AdaptivePlan, scratch: IO[bytes]) -> None:
        super().__init__(plan, SpooledBlocks(plan, scratch))
        self.readings: dict[Name, WholeReading | _StuckReading] = {}
        #: The block after the last window that held a whole reading, and the most bytes in any.
        self.last_whole = self.longest_file = 0
        self._last_seen: dict[Name, int] = {}
        self._recent = collections.deque[_Slot](maxlen=plan.rateless.slots if plan.rateless else 0)
        #: For reports, the stages that the last verdict undid. One that is stuck has no noise.
        self.undone: list[Stage] = []
        #: Told each stage's symbols and payload before it is undone. It may raise DeadEnd.
        self.make_room: Callable[[int, Payload], None] = lambda symbols, payload: None

    def verdict(self, seed: bytes) -> bytes:
        """Test the windows that have just ended. `seed` was drawn after their last block."""
        self.blocks.flush()
        self.undone = []
        found = [self._test(gear, seed) for gear in self.plan.gears_due(len(self.blocks))]
        if code := self.plan.rateless:
            now = len(self.blocks)
            self._recent.append(_Slot(code.unmask(self.blocks.symbols(now - code.slot, now))))
            found[0] = found[0] or self._test_tries(code)  # They share the slot's fingerprint.
        return write_verdict(self.plan, list(filter(None, found)), seed)

    def candidates(self) -> list[Candidate]:
        """Those that he has acknowledged so far."""
        return nearest_first(
            Candidate(b"".join(self.pieces(reading)), self.account(reading).corrupted, ())
            for reading in self.files()
        )

    def files(self) -> list[WholeReading]:
        """The readings that end a file, in the order that they were found."""
        return [
            each for each in self.readings.values() if isinstance(each, WholeReading) and each.last
        ]

    def pieces(self, reading: WholeReading) -> Iterator[bytes]:
        return (self.blocks.get(each.body) for each in reading.lineage())

    def account(self, reading: WholeReading) -> Account:
        pieces = reading.lineage()
        segments = sorted(segment for piece in pieces for segment in piece.segments)
        before = pieces[0].settled or Account(0, 0)
        if not segments:
            return before
        end = self._last_seen[segments[-1].name]
        stops = [*(segment.start for segment in segments[1:]), end]
        errors = before.corrupted + sum(
            each.errors + self._errors_in_endings(each.name, stop)
            for each, stop in zip(segments, stops, strict=True)
        )
        stages = before.stages + sum(segment.stages + 1 for segment in segments)
        repairs = before.repairs + len(segments) - sum(not piece.settled for piece in pieces)
        return Account(errors, stages, 0, end * self.plan.block, repairs)

    def forget_before(self, block: int) -> None:
        """Drop the blocks before a verdict, and the readings that earlier verdicts brought.

        Alice loses nothing if she began her present piece at `block` or later. A whole piece does
        not show that she is done with it, since James may have sent Bob a copy. One that he cannot
        forge does show that she is done with its parent.
        """
        whole = {name: r for name, r in self.readings.items() if isinstance(r, WholeReading)}
        accounts = {
            name: self.account(reading)
            for name, reading in whole.items()
            if self._last_seen[name] >= block
        }
        self.blocks.forget_before(block)
        kept: dict[Name, WholeReading | _StuckReading] = {}
        renewed: dict[int, WholeReading] = {}
        for name, old in self.readings.items():
            if isinstance(old, _StuckReading):
                if self.blocks.keeps(old.payload):
                    kept[name] = old
            elif self.blocks.keeps(old.body):
                parent = renewed.get(id(old.parent))
                new = dataclasses.replace(old, parent=parent)
                if (old.parent and not parent) or any(s.start < block for s in old.segments):
                    new = dataclasses.replace(old, parent=None, segments=(), settled=accounts[name])
                kept[name] = renewed[id(old)] = new
        self.readings = kept
        self._last_seen = {name: at for name, at in self._last_seen.items() if name in kept}

    def _test(self, number: int, seed: bytes) -> Standing | None:
        """The first of the window's words, by lot, that is not dead."""
        gear, now = self.plan.gears[number], len(self.blocks)
        if now - gear.window < self.blocks.first:
            return None
        found = gear.ending.find(self.blocks.symbols(now - gear.window, now))
        for word in by_lot(gear.ending, found, seed):
            gap, payload = divmod(word, 1 << gear.final_bits)
            name = Name(number, now - gear.window - gap * gear.unit, payload)
            if name.end >= self.blocks.first and name not in self.readings:
                with contextlib.suppress(DeadEnd):
                    trail = _Trail(name, number, name.end)
                    self.readings[name] = self._read(trail, Payload(payload, gear.final_bits))
            if name in self.readings:
                return self._report(name)
        return None

    def _test_tries(self, code: Rateless) -> Standing | None:
        """The shortest try that ends here and is new to him."""
        now, slots = len(self.blocks), list(self._recent)
        for count, first in enumerate(reversed(slots), 1):
            found = code.find([each.spans for each in slots[-count:]])
            if found is None or found == first.found:
                continue
            first.found, (gap, payload) = found, found
            if (end := now - count * code.slot - gap) < 0:
                continue
            name = Name(len(self.plan.gears), end, now - end)
            with contextlib.suppress(DeadEnd):
                errors = self._errors_in_try(code, end, now, payload)
                trail = _Trail(name, 0, end, errors, tried=True)
                self.readings[name] = self._read(trail, Payload(payload, code.bits))
                return self._report(name)._replace(
                    word=code.identity(code.encode(gap, payload, count))
                )
        return None

    def _report(self, name: Name) -> Standing:
        if isinstance(reading := self.readings[name], _StuckReading):
            return Standing(name, reading.trail.position)
        self._last_seen[name] = self.last_whole = len(self.blocks)
        self.longest_file = max(self.longest_file, reading.size)
        return Standing(name, WHOLE)

    def _read(self, trail: _Trail, payload: Payload) -> WholeReading | _StuckReading:
        repairs: tuple[tuple[bytes, Shelved], ...] = ()
        undone: list[Stage] = []  # They count only if the reading is not dead.
        while True:
            value, room = payload.value, payload.room
            try:
                earlier = self._undo(trail, payload, repairs, undone)
            except Stuck:
                self.undone += undone
                kept = self.blocks.put(value.to_bytes(-(-value.bit_length() // 8), "little"))
                return _StuckReading(trail, kept, room, repairs)
            if earlier is not None:
                trail, repairs = earlier, ()
                continue
            segment = Segment.read(self.plan, payload, trail.position)
            segments = (
                *trail.mended_by,
                _Unrolled(trail.position, trail.name, trail.errors, trail.stages),
            )
            parent = self.readings.get(segment.parent) if segment.parent else None
            if segment.parent and segment.parent.end >= trail.position:
                raise DeadEnd
            if segment.purpose != Purpose.REPAIR:
                if isinstance(parent, _StuckReading) or (segment.parent and not parent):
                    raise DeadEnd
                last, body = segment.purpose == Purpose.LAST_PIECE, self.blocks.put(segment.body)
                size = body.length + (parent.size if parent else 0)
                self.undone += undone
                return WholeReading(body, last, parent, segments, size)
            if not isinstance(parent, _StuckReading) or len(parent.repairs) >= _MOST_REPAIRS:
                raise DeadEnd
            repairs = (
                *parent.repairs,
                (
                    self.blocks.seeds(trail.position - 1, trail.position)[0],
                    self.blocks.put(segment.body),
                ),
            )
            trail = dataclasses.replace(parent.trail, mended_by=parent.trail.mended_by + segments)
            payload = Payload(
                int.from_bytes(self.blocks.get(parent.payload), "little"), parent.room
            )

    def _undo(
        self,
        trail: _Trail,
        payload: Payload,
        repairs: tuple[tuple[bytes, Shelved], ...],
        undone: list[Stage],
    ) -> _Trail | None:
        """Undo one stage or mark, and add a stage to `undone`. None at the segment's start."""
        gear, end = self.plan.gears[trail.gear], trail.position
        header = gear.catalogue.pop_header(payload)
        if (mark := header[0] - len(gear.catalogue.entries)) >= 0:
            return self._undo_mark(trail, payload, Mark(mark))
        shape = gear.catalogue.shape(header[0])
        if shape.blocks <= end - self.blocks.first:
            self.make_room(shape.blocks * self.plan.block, payload)
        bodies = [(seed, self.blocks.get(body)) for seed, body in repairs]
        undone.append(Stage(shape.kind, end - shape.blocks, shape.blocks, 0))  # If it is stuck.
        undone[-1], errors = undo_stage(gear.catalogue, header, payload, self.blocks, end, bodies)
        return dataclasses.replace(
            trail, position=undone[-1].start, errors=trail.errors + errors, stages=trail.stages + 1
        )

    def _undo_mark(self, trail: _Trail, payload: Payload, mark: Mark) -> _Trail | None:
        number, end = trail.gear, trail.position
        gear = self.plan.gears[number]
        if mark == Mark.START and not number:
            return None
        if mark == Mark.SHIFT and number:
            number, start = number - 1, end - payload.pop(gear.unit)
            errors = (
                int(np.count_nonzero(self.blocks.symbols(start, end))) if 0 <= start < end else 0
            )
        elif mark == Mark.WAIT:
            start = end - gear.unit * payload.pop(gear.gaps + gear.window // gear.unit)
            if start < 0 or payload.value >> gear.final_bits:
                raise DeadEnd
            errors = self._errors_in_endings(Name(number, start, payload.value), end)
        elif mark == Mark.TRIED and (code := self.plan.rateless) and not (number or trail.tried):
            start, trail = (
                end - payload.pop(code.longest + 1),
                dataclasses.replace(trail, tried=True),
            )
            if start < 0 or end % code.slot or payload.value >> code.bits:
                raise DeadEnd
            errors = self._errors_in_try(code, start, end, payload.value)
        else:
            raise DeadEnd
        if start < 0:
            raise DeadEnd
        return dataclasses.replace(trail, gear=number, position=start, errors=trail.errors + errors)

    def _errors_in_try(self, code: Rateless, start: int, stop: int, payload: int) -> int:
        """From a last stage to block `stop`, Alice idles until a slot and sends her word."""
        gap, block = -start % code.slot, self.plan.block
        word = code.encode(gap, payload, (stop - start) // code.slot)
        sent = np.append(np.zeros(gap * block, np.uint8), word)
        received = self.blocks.symbols(start, stop) if start < stop else sent[:0]
        return distance(sent[: len(received)], received)

    def _errors_in_endings(self, name: Name, stop: int) -> int:
        """From a last stage to block `stop`, Alice idles until a window and repeats her ending."""
        if name.gear == len(self.plan.gears):  # A try is not repeated, and was counted when found.
            return 0
        gear, errors, start = self.plan.gears[name.gear], 0, name.end
        while start < stop:
            end = min(stop, start + (-start % gear.window or gear.window))
            received, gap = self.blocks.symbols(start, end), (start - name.end) // gear.unit
            if start % gear.window or gap >= gear.gaps:
                errors += int(np.count_nonzero(received))
            else:
                errors += distance(gear.encode(gap, name.payload, len(received)), received)
            start = end
        return errors
