"""The channel that James controls: it shows each block to his jammer and holds him to a budget."""

from collections.abc import Sequence

import numpy as np

from weldon_common.arrays import Symbols
from weldon_common.code.channel import Channel
from weldon_common.code.feedback import Feedback
from weldon_common.code.plan import AdaptivePlan, Plan
from weldon_common.errors import JammerError, PeerError, UsageError
from weldon_james.guard import Guard, Guarded, read_only
from weldon_james.jammer import Jammer, View
from weldon_james.watcher import Watcher

#: Of an adaptive transfer, which may be endless, he keeps the counts of so many windows apart.
_WINDOWS_KEPT = 1 << 12


class JammedChannel:
    """Carries the blocks of one transfer, in order. It does no I/O.

    `budget` is in symbols a frame, and is the plan's unless given. Of the changes that a jammer
    asks for, the earliest are made until it is spent, and the rest are counted as clipped.
    """

    def __init__(
        self,
        plan: Channel,
        jammer: Jammer,
        *,
        frames: int = 1,
        budget: int | None = None,
        seed: int | None = None,
    ) -> None:
        if budget is not None and not 0 <= budget <= plan.n:
            raise UsageError(f"James's budget must be from 0 to n = {plan.n}, not {budget}")
        if seed is not None and seed < 0:
            raise UsageError(f"the seed must not be negative, and is {seed}")
        self.plan = plan
        self.frames = frames
        self.budget = plan.budget if budget is None else budget
        #: In a resumed transfer, the blocks that went before this channel's first.
        self.resumed = 0
        #: For each frame so far, the symbols changed, and the changes refused for lack of budget.
        #: After `_WINDOWS_KEPT` windows, the first entry is the sum of all the earliest.
        self.corrupted: list[int] = []
        self.clipped: list[int] = []
        if not isinstance(jammer, Guarded):
            jammer = Guarded(jammer, Guard(type(jammer).__name__, None))
        self._jammer, self.prompt = jammer, jammer.prompt
        # A prompt jammer is a blind one of our own, who never asks what Alice is doing.
        self._watcher = Watcher(plan) if isinstance(plan, Plan) and not self.prompt else None
        self._rng = np.random.default_rng(seed)
        self._due: tuple[int, int] | None = None
        self._sent = self._delivered = np.empty(0, np.uint8)

    def lose_track(self) -> None:
        """Say that Alice cannot be followed, so that `view.stage` is None and not a guess."""
        self._watcher = None

    def transmit(
        self,
        frame: int,
        index: int,
        symbols: Symbols,
        feedback: Sequence[Feedback],
        earlier_feedback: Sequence[Feedback] = (),
    ) -> Symbols:
        """What Bob gets for this block. `feedback` holds his answers in this frame."""
        earlier, watcher = self._sent, self._watcher
        self._advance(frame, index, len(symbols))
        start = index * self.plan.block
        here = slice(start, start + self.plan.block)
        self._sent[here] = symbols
        left = self.budget - self.corrupted[-1]
        view = View(
            plan=self.plan,
            frames=self.frames,
            frame=frame,
            index=index,
            block=read_only(self._sent[here]),
            sent=read_only(self._sent[:start]),
            delivered=read_only(self._delivered[:start]),
            feedback=feedback,
            earlier_feedback=earlier_feedback,
            budget=left,
            rng=self._rng,
            resumed=self.resumed,
            _find_stage=watcher.stage if watcher else None,
        )
        if watcher:
            watcher.advance(view, earlier)
        block = self._checked(self._jammer.jam(view), view)
        changed = block != symbols
        if (count := int(np.count_nonzero(changed))) > left:
            refused = np.flatnonzero(changed)[left:]
            block[refused] = symbols[refused]
            self.clipped[-1] += count - left
        self.corrupted[-1] += min(count, left)
        self._delivered[here] = block
        return block

    def _advance(self, frame: int, index: int, length: int) -> None:
        due = self._due or (frame, 0)
        if (frame, index) != due:
            raise PeerError(
                f"block {index} of frame {frame} came when block {due[1]} of frame {due[0]} was due"
            )
        if length != self.plan.block:
            raise PeerError(f"a block holds {length} symbols, and the plan says {self.plan.block}")
        self._due = (frame, index + 1) if index + 1 < self.plan.blocks else (frame + 1, 0)
        if index == 0:
            # New arrays, since a jammer may keep his views of the last frame.
            self._sent = np.zeros(self.plan.n, np.uint8)
            self._delivered = np.zeros(self.plan.n, np.uint8)
            self.corrupted.append(0)
            self.clipped.append(0)
            if isinstance(self.plan, AdaptivePlan) and len(self.corrupted) > _WINDOWS_KEPT:
                for counts in (self.corrupted, self.clipped):
                    counts[:2] = [sum(counts[:2])]

    def _checked(self, answer: object, view: View) -> Symbols:
        """A private copy of the jammer's answer, if it is a block."""
        try:
            block = np.array(answer)
        except (TypeError, ValueError):
            block = np.array(None)
        if block.ndim == 0:
            fault = "None" if answer is None else f"a value of type {type(answer).__name__}"
        elif block.shape != (self.plan.block,):
            fault = f"an array of shape {block.shape}"
        elif block.dtype.kind not in "iub":
            fault = f"an array of {block.dtype}"
        elif (lowest := int(block.min())) < 0 or int(block.max()) >= self.plan.q:
            fault = f"the symbol {lowest if lowest < 0 else int(block.max())}"
        else:
            return block.astype(np.uint8, copy=False)
        raise JammerError(
            f"jammer {self._jammer.name} returned {fault} on block {view.index} of frame "
            f"{view.frame}, and must return {self.plan.block} integers from 0 to {self.plan.q - 1}"
        )
