"""Following Alice through an adaptive transfer, which runs on across James's windows."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from weldon_common.arrays import Symbols, distance
from weldon_common.code.adaptive.plan import AdaptivePlan, Gear
from weldon_common.code.feedback import Feedback
from weldon_common.code.strategy.course import Course, End, GaveUp, Idle, Play
from weldon_common.errors import UsageError
from weldon_james.jammer import View


def adaptive_plan_of(view: View) -> AdaptivePlan:
    if not isinstance(view.plan, AdaptivePlan):
        raise UsageError("it attacks adaptive transfers only; add --adaptive")
    return view.plan


class History:
    """Bob's answers, and James's own spending, with blocks counted from the transfer's start."""

    def __init__(self) -> None:
        #: The block in view.
        self.position = -1
        self._view: View
        self._earlier: dict[int, Feedback] = {}
        self._rate = self._credit = 0.0

    def advance(self, view: View) -> None:
        """Call it for every block."""
        self._view, self.position = view, self.position + 1
        if view.index == 0:
            first = self.position - len(view.earlier_feedback)
            self._earlier.update(enumerate(view.earlier_feedback, first))
            self._rate = view.budget / view.plan.blocks

    def answer(self, position: int) -> Feedback:
        index = position - self.position + self._view.index
        return self._view.feedback[index] if index >= 0 else self._earlier[position]

    def forget_before(self, position: int) -> None:
        if self._earlier and next(iter(self._earlier)) < position:
            self._earlier = {at: each for at, each in self._earlier.items() if at >= position}

    def allowance(self, blocks: int) -> int:
        """What he can spend on the next blocks, and still have changed no more than his share."""
        beyond = max(0, blocks - self._view.plan.blocks + self._view.index)
        most = self._view.budget + self._rate * beyond
        return int(max(0, min(most, self._credit + self._rate * blocks)))

    def pay(self, wanted: Symbols) -> Symbols:
        """The block as near to this as the window's budget allows."""
        view = self._view
        block: Symbols = np.where(
            np.cumsum(wanted != view.block) <= view.budget, wanted, view.block
        )
        self._credit += self._rate - distance(block, view.block)
        return block


@dataclass(frozen=True, kw_only=True)
class MoveView(View):
    """A view in which one stage or ending is the whole frame. It shows only the last block."""

    blocks: int

    @property
    def remaining(self) -> int:
        return (self.blocks - self.index) * self.plan.block


class Pursuit(History):
    """He takes each segment to be of the plan's length. If one is not, `move` becomes None."""

    def __init__(self, plan: AdaptivePlan) -> None:
        super().__init__()
        self._course = Course(plan)
        self._moves = self._follow()
        self.move: Play | End | Idle | None = None
        #: The move's first block, and how many it takes.
        self.start = self.blocks = 0
        self._sent: list[Symbols] = []
        self._delivered = np.empty(0, np.uint8)

    @property
    def gear(self) -> Gear:
        return self._course.plan.gears[self._course.gear]

    @property
    def schedule(self) -> Course:
        """Her state before this move, with blocks counted as in `local`."""
        course = copy.copy(self._course)
        course.start = 0
        return course

    def advance(self, view: View) -> None:
        super().advance(view)
        if self.position == self.start + self.blocks:
            self.move, self.blocks = next(self._moves, (None, 1))
            self.start, self._sent = self.position, []
            self.forget_before(self.position)

    def local(self) -> MoveView:
        view, index = self._view, self.position - self.start
        return MoveView(
            **{
                **vars(view),
                "index": index,
                "sent": self._sent[-1] if index else view.block[:0],
                "delivered": self._delivered if index else view.block[:0],
                "feedback": _LastAnswer(self),
                "budget": self.allowance(self.blocks - index),
            },
            blocks=self.blocks,
        )

    def pay(self, wanted: Symbols) -> Symbols:
        self._sent.append(self._view.block.copy())
        self._delivered = super().pay(wanted)
        return self._delivered

    def _follow(self) -> Iterator[tuple[Play | End | Idle, int]]:
        course = self._course
        try:
            while True:
                for move in course.deliver(course.plan.message_bytes):
                    if isinstance(move, Idle):
                        yield move, move.blocks
                    elif isinstance(move, Play):
                        yield move, move.shape.blocks
                        course.close_stage(*self._past_move())
                    elif isinstance(move, End):
                        yield move, self.gear.window
                        sent, answers = self._past_move()
                        words = [word for word, errors in self.gear.ending.find(sent) if not errors]
                        if not words:
                            return
                        course.hear(words[0] % (1 << self.gear.final_bits), sent, answers)
        except GaveUp:
            return

    def _past_move(self) -> tuple[Symbols, list[Feedback]]:
        answers = [self.answer(at) for at in range(self.start, self.position)]
        return np.concatenate(self._sent), answers


class _LastAnswer(Sequence[Feedback]):
    """The answer to the block before, which is waited for only if it is read."""

    def __init__(self, history: History) -> None:
        self._history = history

    def __len__(self) -> int:
        return 1

    def __getitem__(self, where: int | slice) -> Feedback | Sequence[Feedback]:  # type: ignore[override]
        return [self._history.answer(self._history.position - 1)][where]
