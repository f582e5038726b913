"""Attacks that only an adaptive transfer is open to. None can lose the file; each costs time."""

from pathlib import Path

import numpy as np

from weldon_alice.encoder import Encoder
from weldon_common.arrays import Symbols
from weldon_common.code.adaptive.gear import Mark
from weldon_common.code.adaptive.segment import Purpose, Segment
from weldon_common.code.endings import Ending
from weldon_common.code.plan import AdaptivePlan
from weldon_common.code.stages.payload import Payload
from weldon_common.code.strategy.adaptive import AdaptiveSchedule
from weldon_common.code.strategy.schedule import End, Schedule, Try
from weldon_common.errors import UsageError
from weldon_common.files import open_envelope
from weldon_james.follower import Follower, History
from weldon_james.jammer import Attack, View
from weldon_james.jammers.blind import none
from weldon_james.jammers.ghosts import blend, follow, most_blended
from weldon_james.jammers.informed import Aware, Informed
from weldon_james.jammers.savings import Savings, afford

_NAME = "impostor.txt"
_TEXT = "This is not the file that Alice sent. It is forgery number {}.\n"


class EndingKiller(Informed):
    """Leaves the stages alone, and puts every ending that he can afford just out of Bob's reach."""

    jam_frame = Aware.jam_frame

    def attack_stage(self, view: View, schedule: Schedule) -> Attack:
        return none


class EndingHolder(EndingKiller):
    """Holds Alice at her ending for as long as he can, and pays the least that does it.

    Where `ending-killer` spends only what he has earned, he draws on his whole window's budget. He
    also leaves the higher gears alone, whose endings cost more, so that his mean noise stays low.
    """

    _borrows = True

    def jam_adaptive(self, view: View, plan: AdaptivePlan) -> Symbols:
        block = super().jam_adaptive(view, plan)
        assert self._follower is not None
        schedule = self._follower.schedule
        return view.block if isinstance(schedule, AdaptiveSchedule) and schedule.gear else block


class OutsideStrata(EndingKiller):
    """Hides endings with as many errors as he can in the symbols that Bob never samples.

    Those are the last few of each block. Alice's probes then show less than he pays.
    """

    def hide_ending(self, view: View, code: Ending) -> Attack:
        read = np.arange(code.geometry.length)
        unseen = read % view.plan.block >= view.plan.covered
        chosen = np.lexsort((view.rng.random(len(read)), ~unseen))[: code.radius + 1]
        wrong = np.isin(np.arange(code.length), chosen).reshape(-1, view.plan.block)
        return lambda view: view.corrupt(wrong[view.index])


class Flood(Aware):
    """Fills Bob's verdicts with false readings, which compete with Alice's own for his lot.

    Each is a whole segment with nothing in it, which Bob must acknowledge. He blends them with
    her endings where the radius has room for both, and otherwise puts them in her place. He also
    fills any other slot while he has a few slots' errors saved.
    """

    def __init__(self) -> None:
        self._follower: Follower | None = None
        self._savings = Savings()
        self._words: list[Symbols] = []
        self._with_hers = True

    def jam_adaptive(self, view: View, plan: AdaptivePlan) -> Symbols:
        follower = self._follower = self._follower or Follower(plan)
        follower.advance(view)
        self._savings.advance(view)
        if (place := follower.position % plan.slot) == 0:
            ending, room = isinstance(follower.move, End | Try), _most_in_a_slot(plan)
            affordable = (
                self._savings.allowance(plan.slot)
                >= (0.5 if ending else 2) * plan.slot * plan.block
            )
            self._with_hers = not affordable or (ending and room > 1)
            count = affordable * (room - self._with_hers)
            self._words = empty_readings(plan, follower.position, count, view.rng)
        rows = [word[place * plan.block :][: plan.block] for word in self._words]
        return self._savings.pay(blend(plan.q, [view.block] * self._with_hers + rows, view.rng))


def _most_in_a_slot(plan: AdaptivePlan) -> int:
    ending = plan.gears[0].ending
    return most_blended(plan.q, 1 - ending.radius / ending.length / (1 - 1 / plan.q))


def empty_readings(
    plan: AdaptivePlan, start: int, count: int, rng: np.random.Generator
) -> list[Symbols]:
    """Words for the slot at block `start`. Their gaps tell them apart."""
    gear, payload = plan.gears[0], Payload(Segment(Purpose.PIECE, None, b"").number(plan))
    gear.catalogue.push_mark(payload, Mark.START)
    gaps = rng.permutation(min(gear.gaps, start + 1))[:count].tolist()
    return [gear.encode(gap, payload.value) for gap in gaps]


class Forger(Aware):
    """Takes over the channel whenever he has saved enough, and sends a whole file of his own.

    Bob cannot tell it from Alice's, and lists it unless he has a key. The first is `file`, if that
    is given. He stops after `count` files.
    """

    def __init__(self, count: int = 3, file: Path | None = None) -> None:
        self._files = forgeries(count, file)
        self._history = History()
        self._fakes: list[Encoder] = []

    def jam_adaptive(self, view: View, plan: AdaptivePlan) -> Symbols:
        history = self._history
        history.advance(view)
        wanted = [*follow(self._fakes, history.answer)]
        if not wanted and self._files and view.index == 0:
            self._fakes = [fake_alice(plan, self._files.pop(0), history.position)]
            wanted = [*follow(self._fakes, history.answer)]
        history.forget_before(self._fakes[0].answered if wanted else history.position)
        return afford(view, wanted[0]) if wanted else view.block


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


def fake_alice(plan: AdaptivePlan, file: tuple[str, bytes], start: int) -> Encoder:
    sealed, room = open_envelope.seal(*file), max(plan.message_bytes, 256)
    starts = range(0, len(sealed), room)
    pieces = ((sealed[at : at + room], at == starts[-1]) for at in starts)
    return Encoder(plan, pieces, start)
