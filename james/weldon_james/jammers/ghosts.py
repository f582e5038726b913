"""Fake Alices who join a frame late, with a payload that sends Bob back into a long stage."""

import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from weldon_alice.encoder import Encoder
from weldon_common.arrays import Symbols
from weldon_common.code.feedback import Feedback
from weldon_common.code.plan import FixedPlan
from weldon_common.code.stages.payload import Payload
from weldon_common.code.stages.syndrome import SyndromeStage
from weldon_common.code.strategy.choice import schedule_for
from weldon_common.code.strategy.schedule import Schedule
from weldon_james.jammer import View

_MOST_GHOSTS = 8
#: A ghost's payload is this share of what the plan's rate would carry in the blocks that he has.
_LOAD = 0.4
#: The longest stage that fits is looked for among lengths that fall in this ratio.
_RATIO = 0.9


def blend(q: int, rows: Iterable[Symbols], rng: np.random.Generator) -> Symbols:
    """A row that is about equally near to all of these: their majority, or each in turn."""
    rows = iter(rows)
    mixed, count = next(rows).astype(np.int16), 1
    for count, row in enumerate(rows, 2):
        mixed = mixed + row if q == 2 else np.where(rng.integers(count, size=len(row)), mixed, row)
    if q == 2:
        return (2 * mixed + rng.integers(2, size=len(mixed), dtype=np.int16) > count).view(np.uint8)
    return mixed.astype(np.uint8)


def most_blended(q: int, correlation: float) -> int:
    """How many unrelated rows can be blended, so that each keeps this correlation."""
    if q > 2:
        return max(1, int(1 / correlation))
    # An even number of rows keeps no more than the next odd one.
    return max(1, int(2 / (math.pi * correlation**2) - 0.5) // 2 * 2 + 1)


class Ghosts:
    """As many as can share the blocks from `start` on, each seeing no more noise than ρ."""

    def __init__(self, plan: FixedPlan, start: int, rng: np.random.Generator) -> None:
        count = min(_MOST_GHOSTS, most_blended(plan.q, 1 - plan.rho / (1 - 1 / plan.q)))
        bits = max(plan.final_bits, int(_LOAD * 8 * plan.message_bytes * (1 - start / plan.blocks)))
        self._ghosts: list[Encoder] = []
        for _ in range(count):
            lure = _lure(plan, start, bits, rng)
            body = lure.to_bytes(-(-lure.bit_length() // 8), "little")
            self._ghosts.append(ghost := Encoder(plan, [(body, True)], start))
            ghost.schedule.pending = bits

    def next_block(self, view: View) -> Symbols:
        return blend(view.plan.q, follow(self._ghosts, view.feedback.__getitem__), view.rng)


def follow(fakes: Iterable[Encoder], answer: Callable[[int], Feedback]) -> Iterator[Symbols]:
    """The next block of each fake who has one. Like Alice, he reads Bob only after a stage."""
    for fake in fakes:
        while (block := fake.next_block()) is None and not fake.done:
            fake.receive(answer(fake.answered))
        if block is not None:
            yield block


def _lure(plan: FixedPlan, start: int, bits: int, rng: np.random.Generator) -> int:
    """A payload of so many bits at most, which describes the longest stage that ends at `start`."""
    schedule = schedule_for(plan)
    while schedule.pending > plan.final_bits:
        shape = schedule.shape
        if shape and shape.blocks <= start and schedule.replies.bits[0] <= bits:
            return _description(schedule, bits, rng)
        schedule.pending *= _RATIO
    return 0


def _description(schedule: Schedule, bits: int, rng: np.random.Generator) -> int:
    """No errors, so that the reading stays near; or the longest false syndrome, to fail slowly."""
    shape, replies, payload = schedule.shape, schedule.replies, Payload(0)
    if isinstance(shape, SyndromeStage) and replies.levels is not None:
        level = int(replies.levels[np.flatnonzero(replies.bits <= bits)[-1]])
        length = int(shape.level_bits[level])
        payload.value = int.from_bytes(rng.bytes(length // 8))
        payload.push(level, len(shape.level_bits))
    schedule.headers.push_header(payload, schedule.index, resent=False)
    return payload.value
