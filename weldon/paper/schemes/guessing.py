"""Bob's guesses: every sequence of rounded noises that James can afford.

A sequence fixes the stage lengths and where termination begins. So the same tree is also the
proof that the scheme works: if every branch terminates within the frame, James cannot win.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

from weldon.paper.feasibility import TooLargeError, magnitude
from weldon.paper.progress import counted
from weldon.paper.termination.choice import ChosenCode, menu
from weldon.paper.termination.zyablov import zyablov_with_slack
from weldon_common.arrays import Symbols
from weldon_common.code.channel import Channel
from weldon_common.code.feedback import Feedback
from weldon_common.errors import PlanError

MOST_GUESSES = 20_000


@dataclass(frozen=True)
class Rounding:
    """The rounded noise p̂ = `index` × δ of one stage."""

    index: int
    #: James spent at least this much to reach it.
    cost: int
    #: Symbols in the description that Alice sends next.
    payload: int


@dataclass(frozen=True)
class GuessedStage:
    start: int
    #: With the padding, if any.
    length: int
    payload: int
    rounding: Rounding


class StageCode(Protocol):
    """How a stage's noise is described. `feedback` is Bob's answers to that stage's blocks."""

    @property
    def delta(self) -> float: ...

    def roundings(self, length: int) -> Iterator[Rounding]:
        """The roundings that Alice may find for a stage, cheapest first."""

    def noise_seen(self, sent: Symbols, feedback: Sequence[Feedback]) -> float:
        """The fraction of the symbols fed back that are wrong."""

    def describe(self, sent: Symbols, feedback: Sequence[Feedback]) -> tuple[Rounding, Symbols]: ...

    def repair(
        self,
        received: Symbols,
        rounding: Rounding,
        description: Symbols,
        feedback: Sequence[Feedback],
    ) -> Symbols | None: ...


@dataclass(frozen=True)
class State:
    """Where the frame stands after some stages."""

    payload: int
    stages: tuple[GuessedStage, ...] = ()
    start: int = 0
    #: The least that James can have spent.
    spent: int = 0

    def after(self, length: int, rounding: Rounding) -> "State":
        stages = (*self.stages, GuessedStage(self.start, length, self.payload, rounding))
        return State(rounding.payload, stages, self.start + length, self.spent + rounding.cost)


@dataclass(frozen=True)
class Guess:
    state: State
    #: None if there is nothing left to say, and zeros end the frame.
    termination: ChosenCode | None
    #: Errors that the termination code is proven to survive, beyond those that James has left.
    margin: int


@dataclass(frozen=True)
class Rules:
    """What Alice does in each state. It is public, so Bob can follow it for each guess."""

    plan: Channel
    code: StageCode
    eps_z: float
    least_stages: int
    #: Whether termination uses only inner codes that give lists.
    inner_lists: bool = False

    def stage_length(self, state: State) -> int:
        return -(-state.payload // self.plan.block) * self.plan.block

    def ending(self, state: State) -> Guess | None:
        """Alice stops below the Zyablov bound, once a real code has the radius that she needs."""
        remaining, budget = self.plan.n - state.start, max(0, self.plan.budget - state.spent)
        if state.payload == 0:
            return Guess(state, None, self.plan.n)
        if len(state.stages) < self.least_stages:
            return None
        best = menu(self.plan.q, self.inner_lists).best(remaining, state.payload)
        if best is None or best[1] < budget:
            return None
        bound = zyablov_with_slack(self.plan.q, budget / remaining, self.eps_z)
        return (
            Guess(state, best[0], best[1] - budget) if state.payload <= bound * remaining else None
        )

    def guesses(self, k: int) -> list[Guess]:
        """All of them, for k message symbols. Raises if James can win or they are too many."""
        return list(counted(self._walk(k), None, "guesses listed", inner=True))

    def _walk(self, k: int) -> Iterator[Guess]:
        found, pending, depth = 0, [State(k)], 0
        while pending:
            state = pending.pop()
            if guess := self.ending(state):
                found += 1
                yield guess
                continue
            length, depth = self.stage_length(state), max(depth, len(state.stages) + 1)
            if state.start + length >= self.plan.n:
                raise PlanError(self._defeat(state))
            for rounding in self.code.roundings(length):
                if state.spent + rounding.cost > self.plan.budget:
                    break
                pending.append(state.after(length, rounding))
            if found + len(pending) > MOST_GUESSES:
                raise TooLargeError(
                    f"Bob would make over {MOST_GUESSES:,} guesses, out of (1/δ)^{depth} = "
                    f"{magnitude(depth * -math.log10(self.code.delta))}: raise --delta or --epsilon"
                )

    def _defeat(self, state: State) -> str:
        roundings = [f"{stage.rounding.index * self.code.delta:.3g}" for stage in state.stages]
        shown = ", ".join(roundings if len(roundings) <= 8 else [*roundings[:8], "..."])
        return (
            f"James can use up the frame before any termination code fits, with the rounded noises "
            f"({shown}): raise --epsilon or leave it out"
        )
