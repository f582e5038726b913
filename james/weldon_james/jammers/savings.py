"""James's spending in an adaptive transfer, whose stages run on across his windows."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from weldon_common.arrays import Symbols, distance
from weldon_james.answers import Awaited
from weldon_james.follower import Follower
from weldon_james.jammer import View


def afford(view: View, wanted: Symbols) -> Symbols:
    """The block as near to this as the budget allows."""
    return np.where(np.cumsum(wanted != view.block) <= view.budget, wanted, view.block)


@dataclass(frozen=True, kw_only=True)
class MoveView(View):
    """A view in which one stage or ending is the whole frame. It shows only the last block."""

    blocks: int

    @property
    def remaining(self) -> int:
        return (self.blocks - self.index) * self.plan.block


class Savings:
    """He earns his window's budget evenly, block by block, and keeps what he does not spend.

    If he `borrows`, he spends all that is left of the window's budget before he has earned it.
    """

    def __init__(self, *, borrows: bool = False) -> None:
        self._borrows = borrows
        self._rate = self._credit = 0.0
        self._delivered = np.empty(0, np.uint8)

    def advance(self, view: View) -> None:
        """Call it for every block."""
        self._view = view
        if view.index == 0:
            self._rate = view.budget / view.plan.blocks

    def allowance(self, blocks: int) -> int:
        """What he can spend on the next blocks, and still have changed no more than his share."""
        beyond = max(0, blocks - self._view.plan.blocks + self._view.index)
        most = self._view.budget + self._rate * beyond
        earned = most if self._borrows else self._credit + self._rate * blocks
        return int(max(0, min(most, earned)))

    def pay(self, wanted: Symbols) -> Symbols:
        self._delivered = afford(self._view, wanted)
        self._credit += self._rate - distance(self._delivered, self._view.block)
        return self._delivered

    def local(self, follower: Follower) -> MoveView:
        """Her present move as a frame, with what he can spare for it."""
        view, index, now = self._view, follower.passed, follower.position
        changes: dict[str, Any] = {
            "index": index,
            "sent": follower.sent(now - bool(index), now),
            "delivered": self._delivered if index else view.block[:0],
            "feedback": Awaited(follower.answer, range(now - 1, now)),
            "budget": self.allowance(follower.left),
        }
        return MoveView(**vars(view) | changes, blocks=index + follower.left)
