"""What a jammer sees, and what he must return. This interface is public."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from common.arrays import Symbols
from common.feedback import Feedback
from common.plan import Plan


@dataclass(frozen=True)
class View:
    """All that James knows when a block reaches him. The arrays are read-only."""

    plan: Plan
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
    #: How many more symbols of this frame James may change.
    budget: int
    rng: np.random.Generator


class Jammer(Protocol):
    """One object serves one transfer, and is shown every block in order."""

    def jam(self, view: View) -> Symbols:
        """Return the block that Bob should get."""
        ...
