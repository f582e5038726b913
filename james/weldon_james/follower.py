"""Following Alice's moves, from the plan, her blocks and the public feedback."""

import contextlib
import math
from collections.abc import Iterator

import numpy as np

from weldon_common.arrays import Symbols
from weldon_common.code.feedback import Feedback
from weldon_common.code.plan import Plan
from weldon_common.code.strategy.choice import schedule_for
from weldon_common.code.strategy.schedule import End, GaveUp, Play, Schedule, Sending, Try
from weldon_james.jammer import View


class History:
    """Alice's blocks and Bob's answers. Blocks are counted from the first that he was shown."""

    def __init__(self) -> None:
        #: The block in view.
        self.position = -1
        self.view: View
        #: What he keeps from earlier windows, by position.
        self._earlier: dict[int, tuple[Symbols, Feedback]] = {}

    def advance(self, view: View) -> None:
        """Call it for every block."""
        self.position += 1
        if view.index == 0 and self.position:
            blocks = [*self.view.sent.reshape(-1, view.plan.block), self.view.block]
            pairs = zip(blocks, view.earlier_feedback, strict=True)
            self._earlier.update(enumerate(pairs, self.position - len(blocks)))
        self.view = view

    def answer(self, position: int) -> Feedback:
        index = position - self.position + self.view.index
        return self.view.feedback[index] if index >= 0 else self._earlier[position][1]

    def sent(self, start: int, stop: int) -> Symbols:
        """Her symbols in the blocks from `start` to before `stop`, all of which have passed."""
        first, block = self.position - self.view.index, self.view.plan.block
        here = self.view.sent[max(0, start - first) * block : max(0, stop - first) * block]
        earlier = [self._earlier[at][0] for at in range(start, min(first, stop))]
        return np.concatenate([*earlier, here]) if earlier else here

    def forget_before(self, position: int) -> None:
        if self._earlier and next(iter(self._earlier)) < position:
            self._earlier = {at: each for at, each in self._earlier.items() if at >= position}


class Follower(History):
    """Knows what Alice is doing in the block in view. It waits for Bob only when it is asked."""

    _move: Sending | None
    #: The move's first block, and the block after its last.
    _start: int
    _stop: int

    def __init__(self, plan: Plan) -> None:
        super().__init__()
        self._plan = plan
        self._restart()

    def advance(self, view: View) -> None:
        if self.position + 1 == self.schedule.stop:  # The next frame owes nothing to this one.
            self.position = -1
            self._restart()
        super().advance(view)

    @property
    def move(self) -> Sending | None:
        """It has a `kind` and its `blocks`, and `schedule` is her state before it.

        He takes each segment to be of the plan's length. Her symbols show that one is not only
        when an ending or a try is due. He has then lost her, and it is None.
        """
        while self.position >= self._stop:
            if isinstance(self._move, Play | End | Try):
                self._report(self._move)
            self._move = next(self._moves, None)
            self._start = self._stop
            self._stop += self._move.blocks if self._move else 1
            self.forget_before(self._start)
        return self._move

    @property
    def passed(self) -> int:
        """The move's blocks before this one."""
        return self.position - self._start if self.move else 0

    @property
    def left(self) -> int:
        """Its blocks that are still to pass, this one included."""
        return self._stop - self.position if self.move else 1

    @property
    def pending(self) -> int | None:
        """The payload's bits before it."""
        return math.ceil(self.schedule.pending) if self.move else None

    @property
    def radius(self) -> int | None:
        """For an ending, the errors that it is sure to survive.

        For a slot of a try, those in all its slots so far; −1 while they are too few to be read.
        """
        if isinstance(move := self.move, Try):
            return move.code.radius(move.part + 1)
        return move.code.radius if isinstance(move, End) else None

    def _restart(self) -> None:
        self.schedule = schedule_for(self._plan)
        self._moves, self._move = _sendings(self.schedule), None
        self._start = self._stop = 0

    def _report(self, move: Play | End | Try) -> None:
        """Tell the schedule what she saw of the move that has just passed."""
        sent = self.sent(self._start, self._stop)
        answers = [self.answer(at) for at in range(self._start, self._stop)]
        if isinstance(move, Play):
            self.schedule.close_stage(sent, answers)
        elif isinstance(move, Try):  # Its symbols are all that a verdict is checked against.
            self.schedule.hear(0, sent.copy(), answers)
            if move.code.unmask(sent)[1] < move.code.spans * move.code.code.inner.distance:
                self._moves = iter(())
        elif words := [word for word, errors in move.code.find(sent) if not errors]:
            self.schedule.hear(words[0] % (1 << self.schedule.final_bits), sent, answers)
        else:
            self._moves = iter(())


def _sendings(schedule: Schedule) -> Iterator[Sending]:
    with contextlib.suppress(GaveUp):
        while True:
            moves = schedule.deliver(schedule.plan.message_bytes)
            yield from (move for move in moves if isinstance(move, Sending))
