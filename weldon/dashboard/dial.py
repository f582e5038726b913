"""James's noise in an adaptive transfer, which a viewer may turn up or down at any moment."""

from collections.abc import Callable

import numpy as np

from weldon_common.arrays import Symbols
from weldon_common.code.channel import budget_for
from weldon_james.channel import JammedChannel
from weldon_james.jammer import View


class Dial:
    """Holds the jammer of `channel` to the share of symbols that `share()` gives.

    A jammer lays his plans for a whole window, so his budget changes only when one begins. Until
    then, his changes are thinned out if the share has fallen. If it has risen, even noise is added
    to them, unless he is `silent`.
    """

    def __init__(self, channel: JammedChannel, share: Callable[[], float], *, silent: bool) -> None:
        self._channel, self._share, self._silent = channel, share, silent
        self._granted = 0.0

    def jam(self, view: View) -> Symbols:
        share, channel = self._share(), self._channel
        if view.index == 0:
            self._granted, channel.budget = share, budget_for(share, view.plan.n)
        block = channel.transmit(
            view.frame, view.index, view.block, view.feedback, view.earlier_feedback
        )
        if share < self._granted:
            kept = view.rng.random(len(block)) < share / self._granted
            return np.where(kept, block, view.block)
        if share > self._granted and not self._silent:
            added = view.rng.random(len(block)) < (share - self._granted) / (1 - self._granted)
            return np.where(block == view.block, view.corrupt(added), block)
        return block
