"""Attacks that only an adaptive transfer is open to. None can lose the file; each costs time."""

from pathlib import Path

import numpy as np

from weldon_alice.adaptive import AdaptiveEncoder
from weldon_common.arrays import Symbols
from weldon_common.code.adaptive.plan import AdaptivePlan
from weldon_common.code.adaptive.segment import Mark, Purpose, Segment
from weldon_common.code.stages.payload import Payload
from weldon_common.code.strategy.course import End
from weldon_common.code.strategy.schedule import Schedule
from weldon_common.errors import UsageError
from weldon_common.files import open_envelope
from weldon_james.jammer import View
from weldon_james.jammers.blind import none
from weldon_james.jammers.ghosts import blend, most_blended
from weldon_james.jammers.informed import Attack, Informed
from weldon_james.jammers.pursuit import History, Pursuit, adaptive_plan_of

_NAME = "impostor.txt"
_TEXT = "This is not the file that Alice sent. It is forgery number {}.\n"


class EndingKiller(Informed):
    """Leaves the stages alone, and puts every ending that he can afford just out of Bob's reach."""

    def jam(self, view: View) -> Symbols:
        adaptive_plan_of(view)
        return super().jam(view)

    def attack_stage(self, view: View, schedule: Schedule) -> Attack:
        return none


class Flood:
    """Fills Bob's verdicts with false readings, which compete with Alice's own for his lot.

    Each is a whole segment with nothing in it, which Bob must acknowledge. He blends them with
    her endings where the radius has room for both, and otherwise puts them in her place. He also
    fills any other slot while he has a few slots' errors saved.
    """

    def __init__(self) -> None:
        self._pursuit: Pursuit | None = None
        self._words: list[Symbols] = []
        self._with_hers = True

    def jam(self, view: View) -> Symbols:
        plan = adaptive_plan_of(view)
        pursuit = self._pursuit = self._pursuit or Pursuit(plan)
        pursuit.advance(view)
        if (place := pursuit.position % plan.slot) == 0:
            ending, room = isinstance(pursuit.move, End), _most_in_a_slot(plan)
            affordable = (
                pursuit.allowance(plan.slot) >= (0.5 if ending else 2) * plan.slot * plan.block
            )
            self._with_hers = not affordable or (ending and room > 1)
            count = affordable * (room - self._with_hers)
            self._words = _empty_readings(plan, pursuit.position, count, view.rng)
        rows = [word[place * plan.block :][: plan.block] for word in self._words]
        return pursuit.pay(blend(plan.q, [view.block] * self._with_hers + rows, view.rng))


def _most_in_a_slot(plan: AdaptivePlan) -> int:
    ending = plan.gears[0].ending
    return most_blended(plan.q, 1 - ending.radius / ending.length / (1 - 1 / plan.q))


def _empty_readings(
    plan: AdaptivePlan, start: int, count: int, rng: np.random.Generator
) -> list[Symbols]:
    """Words for the slot at block `start`. Their gaps tell them apart."""
    gear, payload = plan.gears[0], Payload(Segment(Purpose.PIECE, None, b"").number(plan))
    gear.catalogue.push_mark(payload, Mark.START)
    gaps = rng.permutation(min(gear.gaps, start + 1))[:count].tolist()
    return [gear.ending.encode(gap << gear.final_bits | payload.value) for gap in gaps]


class Forger:
    """Takes over the channel whenever he has saved enough, and sends a whole file of his own.

    Bob cannot tell it from Alice's, and lists it unless he has a key. The first is `file`, if that
    is given. He stops after `count` files.
    """

    def __init__(self, count: int = 3, file: Path | None = None) -> None:
        self._files = forgeries(count, file)
        self._history = History()
        self._fake: AdaptiveEncoder | None = None

    def jam(self, view: View) -> Symbols:
        plan, history = adaptive_plan_of(view), self._history
        history.advance(view)
        wanted = follow_fake(self._fake, history) if self._fake else None
        if wanted is None and self._files and view.index == 0:
            self._fake = fake_alice(plan, self._files.pop(0), history.position)
            wanted = follow_fake(self._fake, history)
        history.forget_before(self._fake.answered if self._fake else history.position)
        if wanted is None:
            self._fake = None
            return view.block
        return history.pay(wanted)


def forgeries(count: int, file: Path | None) -> list[tuple[str, bytes]]:
    """Names and contents."""
    if not 1 <= count <= 255:
        raise UsageError(f"count must be from 1 to 255, not {count}")
    files = [(_NAME, _TEXT.format(each + 1).encode()) for each in range(count)]
    if file is not None:
        try:
            files[0] = (file.name, file.read_bytes())
        except OSError as error:
            raise UsageError(f"cannot read {file}: {error.strerror}") from None
    return files


def fake_alice(plan: AdaptivePlan, file: tuple[str, bytes], start: int) -> AdaptiveEncoder:
    sealed, room = open_envelope.seal(*file), max(plan.message_bytes, 256)
    starts = range(0, len(sealed), room)
    pieces = ((sealed[at : at + room], at == starts[-1]) for at in starts)
    return AdaptiveEncoder(plan, pieces, start)


def follow_fake(fake: AdaptiveEncoder, history: History) -> Symbols | None:
    """His next block, or None once he is done."""
    while (block := fake.next_block()) is None and not fake.done:
        fake.receive(history.answer(fake.answered))
    return block
