"""What a jammer sees, and what he must return. This interface is public."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from weldon_common.arrays import Symbols
from weldon_common.code.channel import Channel
from weldon_common.code.feedback import Feedback

__all__ = ["Jammer", "StageView", "View"]


@dataclass(frozen=True)
class StageView:
    """What Alice is doing in the block in view."""

    #: As in `Encoder.stages`. An ending is "termination".
    kind: str
    #: The stage's length, and how many of its blocks are still to pass, this one included.
    blocks: int
    left: int
    #: The payload's bits before it.
    pending: int
    #: For an ending, the errors that it is sure to survive.
    radius: int | None


@dataclass(frozen=True, kw_only=True)
class View:
    """All that James knows when a block reaches him. The arrays are read-only."""

    #: The public `Plan`. Under one of the paper's own schemes it is only the channel.
    plan: Channel
    #: How many frames the transfer has. For an adaptive one it is only an upper bound.
    frames: int
    #: The frame, and the block within it, both from 0.
    frame: int
    index: int
    #: The block as Alice sent it.
    block: Symbols
    #: This frame's earlier symbols, as Alice sent them and as Bob got them.
    sent: Symbols
    delivered: Symbols
    #: Bob's answers to this frame's earlier blocks, `index` of them.
    feedback: Sequence[Feedback]
    #: His answers to the whole of the frame before. An adaptive transfer runs on across frames.
    earlier_feedback: Sequence[Feedback] = ()
    #: How many more symbols of this frame James may change.
    budget: int
    #: James's own randomness. It tells him nothing about Bob's.
    rng: np.random.Generator
    #: In a resumed transfer, the blocks that went before. All else here counts from after them.
    resumed: int = 0
    _find_stage: "Callable[[View], StageView | None] | None" = field(default=None, repr=False)

    @property
    def stage(self) -> StageView | None:
        """Worked out from the plan and the feedback, if it is read before the jammer returns.

        It is None where James cannot follow her. Reading it may wait for Bob, as she does.
        """
        return self._find_stage(self) if self._find_stage else None

    def __getstate__(self) -> dict[str, object]:
        """A copy for another process leaves James's own bookkeeping behind."""
        return vars(self) | {"_find_stage": None}

    @property
    def remaining(self) -> int:
        """How many symbols of the frame are still to pass, this block's included."""
        return self.plan.n - self.index * self.plan.block

    def corrupt(self, positions: ArrayLike | slice) -> Symbols:
        """A copy of the block with another symbol, drawn at random, at each of `positions`.

        They are given as to numpy: indices, a mask or a slice.
        """
        if not isinstance(positions, slice):
            positions = np.asarray(positions)
            if positions.size == 0:
                positions = slice(0)
        block = self.block.copy()
        if self.plan.q == 2:  # There is only one other symbol.
            block[positions] ^= 1
        else:
            before = block[positions]
            block[positions] = (
                before + self.rng.integers(1, self.plan.q, before.shape)
            ) % self.plan.q
        return block

    def scatter(self, count: float) -> Symbols:
        """A copy of the block with `count` random symbols changed, or as many as can be."""
        size = int(max(0, min(count, self.budget, len(self.block))))
        return self.corrupt(self.rng.choice(len(self.block), size, replace=False, shuffle=False))


#: What James does to each block of one stage.
Attack: TypeAlias = Callable[[View], Symbols]


class Jammer(Protocol):
    """One object serves one transfer, and is shown every block in order."""

    def jam(self, view: View) -> Symbols:
        """Return the block that Bob should get."""
        ...


@dataclass(frozen=True)
class FunctionJammer:
    """A function of the view, as a jammer."""

    function: Callable[[View], Symbols]

    def jam(self, view: View) -> Symbols:
        return self.function(view)
