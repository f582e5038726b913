"""The base of the jammers who know Alice's strategy, and follow it from the public feedback."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from weldon_common.arrays import Symbols
from weldon_common.code.adaptive.plan import AdaptivePlan
from weldon_common.code.endings import Ending
from weldon_common.code.plan import Plan
from weldon_common.code.strategy.course import End, Play
from weldon_common.code.strategy.schedule import Schedule, schedule_for
from weldon_common.errors import UsageError
from weldon_james.jammer import View
from weldon_james.jammers import BLIND
from weldon_james.jammers.blind import none, uniform
from weldon_james.jammers.ending import besiege
from weldon_james.jammers.pursuit import Pursuit

#: What James does to each block of one stage.
Attack: TypeAlias = Callable[[View], Symbols]


class Informed(ABC):
    """Chooses an attack whenever a stage begins. He reads the feedback when Alice does."""

    _schedule: Schedule
    _attack: Attack
    _stage_end: int
    _pursuit: Pursuit

    @abstractmethod
    def attack_stage(self, view: View, schedule: Schedule) -> Attack:
        """The attack on `schedule.shape`, whose first block is in view."""

    def attack_ending(self, view: View, schedule: Schedule) -> Attack:
        """The attack on the rest of the frame: by default, all that he has left."""
        code = schedule.plan.terminator.code_for(view.plan.blocks - view.index)
        if code is None or not schedule.fits:
            return uniform  # Alice has given up.
        return besiege(code, view.budget, view.rng)

    def attack_window(self, view: View, ending: Ending) -> Attack:
        """The attack on an adaptive transfer's ending: by default the least that hides it."""
        needed = ending.radius + 1
        return besiege(ending, needed, view.rng) if view.budget >= needed else none

    def begin_frame(self, view: View) -> None:  # noqa: B027
        """Called before a frame's first attack is chosen."""

    def jam(self, view: View) -> Symbols:
        if isinstance(view.plan, AdaptivePlan):
            return self._pursue(view, view.plan)
        if view.index == 0:
            self._schedule, self._stage_end = schedule_for(plan_of(view)), 0
            self.begin_frame(view)
        if view.budget == 0:
            return none(view)
        if view.index == self._stage_end:
            self._next_stage(view, self._schedule)
        block = self._attack(view)
        return np.where(np.cumsum(block != view.block) <= view.budget, block, view.block)

    def _pursue(self, view: View, plan: AdaptivePlan) -> Symbols:
        """Each stage or ending is shown to an attack as a frame, with what he can spare."""
        if view.frame == view.index == 0:
            self._pursuit = Pursuit(plan)
        pursuit = self._pursuit
        pursuit.advance(view)
        local = pursuit.local()
        if local.index == 0:
            match pursuit.move:
                case Play():
                    self._attack = self.attack_stage(local, pursuit.schedule)
                case End():
                    self._attack = self.attack_window(local, pursuit.gear.ending)
                case idle:
                    self._attack = none if idle else lambda _: uniform(view)
        return pursuit.pay(self._attack(local))

    def _next_stage(self, view: View, schedule: Schedule) -> None:
        if view.index:
            start = schedule.start
            schedule.close_stage(view.sent[start * view.plan.block :], view.feedback[start:])
        if shape := schedule.shape:
            self._stage_end = view.index + shape.blocks
            self._attack = self.attack_stage(view, schedule)
        else:
            self._stage_end = view.plan.blocks
            self._attack = self.attack_ending(view, schedule)


def plan_of(view: View) -> Plan:
    """Alice's plan. A channel that carries some other scheme is refused."""
    if not isinstance(view.plan, Plan):
        raise UsageError(f"it attacks Weldon's own code only; try {', '.join(BLIND)} or stall")
    return view.plan
