"""Jammers who know the paper's staged schemes, under the names of the product's informed ones."""

import functools
from collections.abc import Callable

import numpy as np

from weldon.paper.frames import Sender
from weldon.paper.noise import errors_at
from weldon.paper.schemes.guessing import Guess, GuessedStage
from weldon.paper.schemes.staged import StagedScheme
from weldon.paper.termination.concatenation import ConcatenatedCode
from weldon.paper.words import add, floor
from weldon_common.arrays import Symbols
from weldon_common.errors import UsageError
from weldon_james.jammer import Jammer, View
from weldon_james.loading import JammerFactory


class Steering:
    """Gives each stage the rounded noise of a guess, then spends the rest on the inner words."""

    def __init__(self, guess: Guess, delta: float) -> None:
        self._guess, self._delta = guess, delta
        self._noise = np.zeros(0, np.uint8)

    def jam(self, view: View) -> Symbols:
        plan = view.plan
        if view.index == 0:
            self._noise = self._pattern(view)
        start = view.index * plan.block
        return add(plan.q, view.block, self._noise[start : start + plan.block])

    def _pattern(self, view: View) -> Symbols:
        q, n = view.plan.q, view.plan.n
        chosen = [
            stage.start + view.rng.permutation(stage.length)[: _errors_for(stage, self._delta)]
            for stage in self._guess.state.stages
        ]
        noise = errors_at(q, n, np.concatenate(chosen), view.rng)
        if termination := self._guess.termination:
            noise[-termination.code.length :] = _against_inner_words(termination.code, view.rng)
        noise[np.flatnonzero(noise)[view.budget :]] = 0
        return noise


def _errors_for(stage: GuessedStage, delta: float) -> int:
    """The fewest errors that round up to this stage's rounding."""
    return max(0, floor((stage.rounding.index - 1) * delta * stage.length) + 1)


def _against_inner_words(code: ConcatenatedCode, rng: np.random.Generator) -> Symbols:
    """Takes the true symbol off each list, or where he can, adds a false one to every other."""
    places = np.arange(code.length).reshape(code.outer.blocks, -1)
    noise = errors_at(code.inner.q, code.length, places[:, : code.inner.radius + 1].ravel(), rng)
    if code.inner.list_sizes[-1] > 1:
        noise[places[::2]] = code.inner.ambiguous_error()
    return noise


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
    steers for the cheapest one that still needs such a code, if possible one in which he can
    afford to make a list. Both count what steering takes: with samples, a guess's `spent` is only
    what Alice can be sure of, and is often zero.
    """
    if jammer.spec not in ("optimal", "termination", "impostor"):
        return jammer
    if jammer.options:
        raise UsageError(f"against the paper's schemes, the jammer {jammer.spec} takes no options")
    if jammer.spec == "impostor":
        return functools.partial(SecondAlice, scheme)
    delta = scheme.rules.code.delta

    def cost(guess: Guess) -> int:
        return sum(_errors_for(stage, delta) for stage in guess.state.stages)

    def room_for_a_list(guess: Guess) -> bool:
        if not (guess.termination and scheme.rules.inner_lists):
            return False
        error = guess.termination.code.inner.ambiguous_error()
        return cost(guess) + int(np.count_nonzero(error)) <= scheme.plan.budget

    affordable = [guess for guess in scheme.guesses if cost(guess) <= scheme.plan.budget]
    if jammer.spec == "optimal":
        guess = min(affordable, key=lambda guess: (guess.margin, -len(guess.state.stages)))
    else:
        guess = min(affordable, key=lambda g: (not g.termination, not room_for_a_list(g), cost(g)))
    return functools.partial(Steering, guess, delta)
