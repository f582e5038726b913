"""Alice's strategy in a fixed frame: stages until the payload is short, and then one ending.

The ending is the termination scheme of the paper's Section 4.1.3.
"""

import functools
from collections.abc import Iterator

from weldon_common.code.plan import FixedPlan
from weldon_common.code.stages.catalogue import Catalogue
from weldon_common.code.strategy.schedule import End, Idle, Move, Play, Schedule


class FixedSchedule(Schedule):
    plan: FixedPlan

    def __init__(self, plan: FixedPlan) -> None:
        super().__init__(plan, stop=plan.blocks)

    @property
    def catalogue(self) -> Catalogue:
        return self.plan.catalogue

    def deliver(self, length: int) -> Iterator[Move]:
        """The plan has fixed the length, so she starts from `pending` as it stands."""
        while shape := self.shape:
            yield Play(shape, shape.blocks, shape.kind)
        terminator, left = self.plan.terminator, self.plan.blocks - self.start
        if self.fits and (code := terminator.code_for(left)):
            yield End(code, left, functools.partial(terminator.encode, code, left))
        elif left:  # James has gone past his budget, and the payload no longer fits the frame.
            yield Idle(left, "abandoned")
