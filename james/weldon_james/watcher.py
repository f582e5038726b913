"""What stands behind `view.stage`: a follower that starts only when a jammer first asks."""

from collections.abc import Sequence

from weldon_common.arrays import Symbols
from weldon_common.code.feedback import Feedback
from weldon_common.code.plan import Plan
from weldon_james.follower import Follower
from weldon_james.jammer import StageView, View

#: An adaptive transfer can be followed only from its start. For a jammer who has not asked yet,
#: so many of Alice's symbols are kept, and after that he can no longer follow her.
MOST_UNREAD = 1 << 25

#: Her symbols in one window, and Bob's answers to them.
_Window = tuple[Symbols, Sequence[Feedback]]


class _LateFollower(Follower):
    def __init__(self, plan: Plan, earlier: Sequence[_Window], view: View) -> None:
        super().__init__(plan)
        for sent, answers in earlier:
            pairs = zip(sent.reshape(-1, plan.block), answers, strict=True)
            self._earlier.update(enumerate(pairs, len(self._earlier)))
        self.position, self.view = len(self._earlier) + view.index, view


class Watcher:
    """Is shown every block of one transfer, and does next to nothing until `stage` is called."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        #: The frame and the index of the block in view.
        self._at = -1, -1
        self._follower: Follower | None = None
        #: The windows so far, or None once they were too many.
        self._unread: list[_Window] | None = []

    def advance(self, view: View, earlier: Symbols) -> None:
        """`earlier` is all that Alice sent in the frame or window before."""
        self._at = view.frame, view.index
        if self._follower:
            self._follower.advance(view)
            if view.index == 0:
                _ = self._follower.move  # Catching up lets him forget the moves that have passed.
        elif view.index == 0 and view.frame and self._plan.length(1) is None:
            self._keep((earlier, view.earlier_feedback))

    def stage(self, view: View) -> StageView | None:
        """`view` has the answers as the jammer reads them, so waiting for one stops his clock."""
        if (view.frame, view.index) != self._at or self._unread is None:
            return None
        if self._follower is None:
            self._unread[-1:] = [(sent, view.earlier_feedback) for sent, _ in self._unread[-1:]]
            self._follower, self._unread = _LateFollower(self._plan, self._unread, view), []
        follower = self._follower
        follower.view = view
        if (move := follower.move) is None or follower.pending is None:
            return None
        return StageView(move.kind, move.blocks, follower.left, follower.pending, follower.radius)

    def _keep(self, window: _Window) -> None:
        if self._unread is None or (len(self._unread) + 1) * self._plan.n > MOST_UNREAD:
            self._unread = None
            return
        # Bob answered the window before last long ago, and James is about to let go of that.
        self._unread[-1:] = [(sent, list(answers)) for sent, answers in self._unread[-1:]]
        self._unread.append(window)
