"""Jammers who know the paper's staged schemes, under the names of the product's informed ones."""

import functools
from collections.abc import Callable

import numpy as np

from weldon.paper.frames import Sender
from weldon.paper.noise import errors_at
from weldon.paper.schemes.guessing import Guess
from weldon.paper.schemes.staged import StagedScheme
from weldon.paper.words import add, floor
from weldon_common.arrays import Integers, Symbols
from weldon_common.errors import UsageError
from weldon_james.jammer import Jammer, View
from weldon_james.loading import JammerFactory


class Steering:
    """Gives each stage the rounded noise of a guess, then empties as many inner lists as he can."""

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
            # The fewest errors that round up to this rounding.
            errors = max(0, floor((stage.rounding.index - 1) * self._delta * stage.length) + 1)
            chosen.append(stage.start + view.rng.permutation(stage.length)[:errors])
        if termination := self._guess.termination:
            code = termination.code
            words = np.arange(view.plan.n - code.length, view.plan.n).reshape(code.outer.blocks, -1)
            chosen.append(words[:, : code.inner.radius + 1].ravel())
        return np.concatenate(chosen)[: view.budget]


class SecondAlice:
    """Runs a second Alice on the same feedback, and keeps Bob halfway between the two.

    Her message differs from the true one in its first two symbols.
    """

    def __init__(self, scheme: StagedScheme) -> None:
        self._scheme = scheme
        self._rival: Sender | None = None
        self._pending = np.zeros(0, np.uint8)
        self._disagreements = 0

    def jam(self, view: View) -> Symbols:
        q, k, start = view.plan.q, self._scheme.k, len(view.sent)
        if start < k:
            wanted = self._altered(q, view.block, start)
        else:
            if self._rival is None:
                self._rival = self._scheme.send(self._altered(q, view.sent[:k], 0))
                next(self._rival)
            if not len(self._pending):
                self._pending = self._rival.send(view.feedback)
            wanted, self._pending = np.split(self._pending, [len(view.block)])
        differing = np.flatnonzero(wanted != view.block)
        changed = differing[self._disagreements % 2 :: 2][: view.budget]
        self._disagreements += len(differing)
        block = view.block.copy()
        block[changed] = wanted[changed]
        return block

    @staticmethod
    def _altered(q: int, symbols: Symbols, start: int) -> Symbols:
        return add(q, symbols, (np.arange(start, start + len(symbols)) < 2).astype(np.uint8))


def for_scheme(scheme: StagedScheme, jammer: JammerFactory) -> Callable[[], Jammer]:
    """`jammer`, or its counterpart here if it is one that models the product's stages.

    `optimal` steers for the guess whose termination code has the least margin. `termination`
    steers for the cheapest one that still needs such a code.
    """
    if jammer.spec not in ("optimal", "termination", "impostor"):
        return jammer
    if jammer.options:
        raise UsageError(f"against the paper's schemes, the jammer {jammer.spec} takes no options")
    if jammer.spec == "impostor":
        return functools.partial(SecondAlice, scheme)
    if jammer.spec == "optimal":
        guess = min(scheme.guesses, key=lambda guess: (guess.margin, -len(guess.state.stages)))
    else:
        guess = min(scheme.guesses, key=lambda guess: (not guess.termination, guess.state.spent))
    return functools.partial(Steering, guess, scheme.rules.code.delta)
