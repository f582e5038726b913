"""The `optimal` jammer for the paper's staged schemes, read off Bob's own tree of guesses."""

import functools
from collections.abc import Callable

import numpy as np

from common.arrays import Integers, Symbols
from common.errors import UsageError
from james.jammer import Jammer, View
from james.loading import JammerFactory
from weldon.paper.guessing import Guess
from weldon.paper.noise import errors_at
from weldon.paper.staged import StagedScheme
from weldon.paper.words import add, floor


class Steering:
    """Gives each stage the noise level of a guess, then empties as many inner lists as he can."""

    def __init__(self, guess: Guess, delta: float) -> None:
        self._guess, self._delta = guess, delta
        self._noise = np.zeros(0, np.uint8)

    def jam(self, view: View) -> Symbols:
        plan = view.plan
        if view.index == 0:
            self._noise = errors_at(plan.q, plan.n, self._positions(view), view.rng)
        start = view.index * plan.block
        return add(plan.q, view.block, self._noise[start : start + plan.block])

    def _positions(self, view: View) -> Integers:
        chosen = []
        for stage in self._guess.state.stages:
            # The fewest errors that round up to this level.
            errors = max(0, floor((stage.level.index - 1) * self._delta * stage.length) + 1)
            chosen.append(stage.start + view.rng.permutation(stage.length)[:errors])
        if termination := self._guess.termination:
            code = termination.code
            words = np.arange(view.plan.n - code.length, view.plan.n).reshape(code.outer.blocks, -1)
            chosen.append(words[:, : code.inner.radius + 1].ravel())
        return np.concatenate(chosen)[: view.budget]


def for_scheme(scheme: StagedScheme, jammer: JammerFactory) -> Callable[[], Jammer]:
    """`jammer`, unless it is the product's `optimal`, which knows only the product's stages.

    That one becomes a jammer who steers for the guess whose termination has the least margin.
    """
    if jammer.spec != "optimal":
        return jammer
    if jammer.options:
        raise UsageError("against the paper's schemes, the jammer optimal takes no options")
    guess = min(scheme.guesses, key=lambda guess: (guess.margin, -len(guess.state.stages)))
    return functools.partial(Steering, guess, scheme.rules.code.delta)
