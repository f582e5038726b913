"""The targets for adaptive transfers: plans, verdicts, segments and repairs."""

import contextlib
import dataclasses
import functools
import io
from collections.abc import Callable

import numpy as np

from weldon_alice.encoder import Encoder
from weldon_bob.adaptive import AdaptiveDecoder
from weldon_bob.adaptive_receiver import AdaptiveReceiver
from weldon_bob.feedback import answer
from weldon_common.arrays import Symbols
from weldon_common.code.adaptive.segment import Name, Purpose, Segment, repair_body
from weldon_common.code.adaptive.verdict import Standing, Verdict, write_verdict
from weldon_common.code.plan import AdaptivePlan
from weldon_common.code.planner import Request, plan_segment
from weldon_common.code.stages.payload import Payload
from weldon_common.code.strategy.adaptive import AdaptiveSchedule
from weldon_common.code.strategy.schedule import GaveUp
from weldon_common.errors import PeerError
from weldon_common.files import open_envelope
from weldon_common.network import wire

_SEED = bytes(8)
_LONGEST_SLOT = 1 << 17


@functools.cache
def _plan(choice: int) -> AdaptivePlan:
    plan = plan_segment(Request(feedback=(0.1, None)[choice % 2], adaptive=True), 3000)
    assert isinstance(plan, AdaptivePlan)
    return plan


def deliver(
    decoder: AdaptiveDecoder,
    segment: Segment,
    damage: Callable[[Symbols], Symbols] = lambda block: block,
) -> Name | None:
    """Send any segment until Bob reads it, or to its first ending. Returns his reading, if any."""
    plan, known = decoder.plan, set(decoder.readings)
    encoder = Encoder(plan, [], len(decoder.blocks))
    schedule = encoder.schedule
    assert isinstance(schedule, AdaptiveSchedule)
    schedule.name = segment.parent
    moves = schedule.deliver(len(segment.body))
    encoder._blocks = encoder._make(moves, Payload(segment.number(plan)))
    with contextlib.suppress(GaveUp):
        while (block := encoder.next_block()) is not None:
            said = decoder.receive(damage(block), bytes)
            ended = encoder.stages[-1].kind == "termination" and not schedule._trying
            if said.verdict is not None and (ended or len(decoder.readings) > len(known)):
                break
            clean = answer(plan, said.index, block, said.seed)
            encoder.receive(dataclasses.replace(clean, verdict=said.verdict))
    return next((name for name in decoder.readings if name not in known), None)


def verdicts(data: bytes) -> None:
    """Any bytes, as a verdict's message and as its data, after a slot that ends every window."""
    with contextlib.suppress(PeerError):
        wire.parse_verdict(wire.load(data), 0, 0)
    for plan in map(_plan, range(2)):
        with contextlib.suppress(PeerError):
            assert len(Verdict.read(plan, 0, data, _SEED).fingerprints) <= len(plan.gears)


def verdict_seeds() -> list[bytes]:
    readings = [Standing(Name(gear, 1, 0), 0) for gear in range(2)]
    written = [write_verdict(_plan(choice), readings, _SEED) for choice in range(2)]
    return [*written, wire.encode_verdict(0, 0, written[0])]


def segments(data: bytes) -> None:
    """Any body, with any purpose, for a parent that is stuck, whole or missing."""
    purpose, parent = data[:2].ljust(2, b"\0")
    receiver = AdaptiveReceiver(wire.Hello("id", 1000, _plan(0)), io.BytesIO())
    decoder, sealed = receiver.decoder, open_envelope.seal("a", bytes(1000))

    def spoil(block: Symbols) -> Symbols:
        """Alice is shown no noise, so her first syndrome is too short."""
        return block ^ (np.arange(len(block)) % 9 == 0) * np.uint8(len(decoder.blocks) == 0)

    stuck = deliver(decoder, Segment(Purpose.LAST_PIECE, None, sealed), spoil)
    assert stuck is not None
    assert not decoder.files()
    whole = deliver(decoder, Segment(Purpose.LAST_PIECE, None, open_envelope.seal("b", b"kept")))
    chosen = (stuck, whole, None, Name(0, 1, 1))[parent % 4]
    deliver(decoder, Segment(Purpose(purpose % len(Purpose)), chosen, data[2:2000]))
    listed = receiver.file_list()
    assert b"kept" in [b"".join(file.content()) for file in listed.files]
    assert str(listed.report(0)).replace("\n", "").isprintable()


def segment_seeds() -> list[bytes]:
    repairs = [repair_body(2, np.zeros(count, np.uint8)) for count in (1, 900, 15_000)]
    bodies = [*repairs, b"\xff" * 9, open_envelope.seal("c", b"content")]
    return [bytes([purpose, 0]) + body for purpose in (2, 1) for body in bodies]


def adaptive_plans(data: bytes) -> None:
    """Whatever adaptive plan Bob accepts, he can test a real transfer's slots by it."""
    try:
        plan = wire.Hello.parse(wire.Hello.load(data)).plan
    except PeerError:
        return
    if isinstance(plan, AdaptivePlan) and plan.slot * plan.block <= _LONGEST_SLOT:
        decoder, symbols = AdaptiveDecoder(plan, io.BytesIO()), _transmission(plan.full_feedback)
        blocks = np.resize(symbols, (max(plan.slot, len(symbols) // plan.block), plan.block))
        for block in blocks[:1000]:
            if verdict := decoder.receive(block, bytes).verdict:
                Verdict.read(plan, len(decoder.blocks), verdict, _SEED)
        for reading in decoder.files():
            assert 0 < (decoder.account(reading).symbols or 0) <= blocks.size


@functools.cache
def _transmission(full_feedback: bool) -> Symbols:
    decoder = AdaptiveDecoder(_plan(full_feedback), io.BytesIO())
    deliver(decoder, Segment(Purpose.LAST_PIECE, None, bytes(range(256)) * 4))
    return decoder.blocks.symbols(0, len(decoder.blocks))


def hellos() -> list[bytes]:
    return [wire.Hello("id", 1, _plan(choice)).encode() for choice in range(2)]
