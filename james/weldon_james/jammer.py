"""What a jammer sees, and what he must return. This interface is public."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from weldon_common.arrays import Symbols
from weldon_common.code.channel import Channel
from weldon_common.code.feedback import Feedback

__all__ = ["Jammer", "View"]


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
