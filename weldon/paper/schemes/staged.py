"""The Weldon-type scheme that both theorems share: Alice's stage loop and Bob's unrolling."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from weldon.paper.feasibility import TooLargeError
from weldon.paper.frames import Sender
from weldon.paper.progress import counted
from weldon.paper.schemes.guessing import Guess, GuessedStage, Rounding, Rules, State
from weldon.paper.termination.concatenation import ConcatenatedCode
from weldon.paper.words import distance, floor, padded
from weldon_common.arrays import Symbols
from weldon_common.code.bounds import capacity
from weldon_common.code.channel import Channel
from weldon_common.code.feedback import Feedback
from weldon_common.errors import PlanError

#: Without a given ε, rates are tried in steps of this fraction of capacity.
_BISECTIONS = 6
_RATE_STEPS = 2**_BISECTIONS


class StagedScheme(ABC):
    """A message of k symbols. Building it proves that every affordable attack terminates."""

    def __init__(self, rules: Rules, k: int) -> None:
        self.rules, self.k = rules, k
        self.guesses = rules.guesses(k)

    @property
    def plan(self) -> Channel:
        return self.rules.plan

    @property
    @abstractmethod
    def feedback_rate(self) -> float: ...

    @abstractmethod
    def answer(self, index: int, block: Symbols, rng: np.random.Generator) -> Feedback: ...

    def send(self, message: Symbols, tell: Callable[[State], None] = lambda _: None) -> Sender:
        """Alice. She calls `tell` after each stage."""
        state, payload = State(self.k), message
        while (ending := self.rules.ending(state)) is None:
            length = self.rules.stage_length(state)
            if state.start + length >= self.plan.n:
                break  # Only a James over his budget, or a bad estimate, leads here.
            sent = padded(payload, length)
            feedback = yield sent
            rounding, payload = self.rules.code.describe(
                sent, feedback[-length // self.plan.block :]
            )
            state = state.after(length, rounding)
            tell(state)
        remaining = self.plan.n - state.start
        if ending and ending.termination:
            yield ending.termination.encode(payload, remaining)
        else:
            yield np.zeros(remaining, np.uint8)

    def decode(self, received: Symbols, feedback: Sequence[Feedback]) -> list[Symbols]:
        """The messages that some guess gives, and that James could have turned into `received`."""
        bob = _Unrolling(self.rules, received, feedback)
        guesses = counted(self.guesses, len(self.guesses), "Bob's guesses", inner=True)
        messages = dict.fromkeys(m for guess in guesses for m in bob.messages(guess))
        return [np.frombuffer(message, np.uint8) for message in messages]


class _Unrolling:
    """One frame at Bob's. Guesses overlap, so he remembers each decoding. Payloads are bytes."""

    def __init__(self, rules: Rules, received: Symbols, feedback: Sequence[Feedback]) -> None:
        self.rules, self.received, self.feedback = rules, received, feedback
        self._decoded: dict[ConcatenatedCode, dict[tuple[int, ...], int]] = {}
        self._undone: dict[tuple[int, int, Rounding, bytes], Symbols | None] = {}

    def messages(self, guess: Guess) -> Iterator[bytes]:
        """Undo the stages from last to first, for as long as James could have paid for it all."""
        for payload, errors in self._endings(guess):
            left = self.rules.plan.budget - guess.state.spent - errors
            for stage in reversed(guess.state.stages):
                sent = self._undo(stage, payload) if left >= 0 else None
                if sent is None or sent[stage.payload :].any():
                    break
                received = self.received[stage.start : stage.start + stage.length]
                left -= distance(sent, received) - stage.rounding.cost
                payload = sent[: stage.payload].tobytes()
            else:
                if left >= 0:
                    yield payload

    def _endings(self, guess: Guess) -> Iterator[tuple[bytes, int]]:
        """The last payloads that fit this guess, each with the errors that it implies."""
        state, termination = guess.state, guess.termination
        if termination is None:
            yield b"", int(np.count_nonzero(self.received[state.start :]))
            return
        code = termination.code
        filler = int(np.count_nonzero(self.received[state.start : -code.length]))
        if code not in self._decoded:
            tail = self.received[-code.length :]
            self._decoded[code] = code.decode(tail, self.rules.plan.budget).messages
        for message, errors in self._decoded[code].items():
            if (payload := termination.payload(message, state.payload)) is not None:
                yield payload.tobytes(), filler + errors

    def _undo(self, stage: GuessedStage, description: bytes) -> Symbols | None:
        """What Alice sent in this stage."""
        key = stage.start, stage.length, stage.rounding, description
        if key not in self._undone:
            end, block = stage.start + stage.length, self.rules.plan.block
            self._undone[key] = self.rules.code.repair(
                self.received[stage.start : end],
                stage.rounding,
                np.frombuffer(description, np.uint8),
                self.feedback[stage.start // block : end // block],
            )
        return self._undone[key]


def message_length(rules: Rules, epsilon: float | None) -> int:
    """n (1 − H_q(ρ) − ε). Without an ε, the longest that a bisection finds safe and decodable."""
    plan = rules.plan
    most = capacity(plan.q, plan.rho)
    if epsilon is not None:
        if (k := floor((most - epsilon) * plan.n)) < 1:
            raise PlanError(f"--epsilon must be below the capacity {most:.4g}, not {epsilon}")
        return k
    safe, unsafe = 0, _RATE_STEPS
    for _ in counted(range(_BISECTIONS), _BISECTIONS, "rates tried"):
        middle = (safe + unsafe) // 2
        try:
            rules.guesses(max(1, floor(most * plan.n * middle / _RATE_STEPS)))
            safe = middle
        except (PlanError, TooLargeError):
            unsafe = middle
    if safe == 0:
        raise PlanError(
            f"at ρ = {plan.rho:g} and n = {plan.n}, no rate terminates against every attack within "
            "the guesses that Bob can make: lower --rho, raise --delta or change --n"
        )
    return max(1, floor(most * plan.n * safe / _RATE_STEPS))
