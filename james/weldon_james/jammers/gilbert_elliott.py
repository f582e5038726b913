"""Bursty random noise from a two-state Markov chain."""

import numpy as np

from weldon_common.arrays import Symbols
from weldon_common.errors import UsageError
from weldon_james.jammer import View


class GilbertElliott:
    """Bursty random noise: bad spells, `burst` symbols long on average, between good ones.

    In a bad spell each symbol is changed with probability `noise`, by default 1 − 1/q, which
    leaves nothing of the signal. Good spells are clean, and so long that the expected number of
    errors is the budget. The noise stops if the budget runs out.
    """

    def __init__(self, burst: float = 200.0, noise: float | None = None) -> None:
        if burst < 1:
            raise UsageError(f"burst must be at least 1, not {burst}")
        if noise is not None and not 0 < noise <= 1:
            raise UsageError(f"noise must be above 0 and at most 1, not {noise}")
        self._burst, self._noise = burst, noise
        self._bad_share = 0.0
        self._bad = False

    def jam(self, view: View) -> Symbols:
        noise = self._noise or 1 - 1 / view.plan.q
        if view.index == 0:
            self._bad_share = min(1.0, view.budget / view.plan.n / noise)
            self._bad = bool(view.rng.random() < self._bad_share)
        if view.budget == 0:
            return view.block
        hit = self._states(view) & (view.rng.random(len(view.block)) < noise)
        return view.corrupt(np.flatnonzero(hit)[: view.budget])

    def _states(self, view: View) -> np.typing.NDArray[np.bool_]:
        """Whether each symbol of the block falls in a bad spell."""
        length = len(view.block)
        states = np.ones(length + 1, np.bool_)
        if self._bad_share < 1:
            calm = self._burst * (1 - self._bad_share) / self._bad_share
            stretch = max(1.0, 1 / calm)  # No spell can be shorter than one symbol.
            position, bad = 0, self._bad
            while position <= length:
                spell = view.rng.geometric(min(1.0, 1 / (stretch * (self._burst if bad else calm))))
                states[position : position + spell] = bad
                position, bad = position + spell, not bad
        # Spells have no memory, so the next block needs only the state of its first symbol.
        self._bad = bool(states[length])
        return states[:length]
