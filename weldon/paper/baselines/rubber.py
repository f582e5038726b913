"""Baseline: the r-rubber method of Ahlswede, Deppe and Lebedev.

The message becomes a skeleton, which is a word with no run of r zeros. Bob keeps a stack, on which
r zeros rub out themselves and the symbol before them. Alice sees his stack, and sends zeros
whenever it is not a prefix of the skeleton. Each error costs her r + 1 symbols at most.
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from weldon.paper.channel import PaperChannel
from weldon.paper.feasibility import require_indexable
from weldon.paper.frames import EchoingBob, Sender, face
from weldon.paper.report import Observations, beside
from weldon.paper.settings import Rubber
from weldon.paper.words import digits_for, from_digits, shell_size, to_digits
from weldon_common.arrays import Symbols
from weldon_common.code.bounds import capacity
from weldon_common.code.channel import Channel
from weldon_common.code.feedback import Feedback
from weldon_common.errors import PlanError
from weldon_james.loading import JammerFactory

_LONGEST_RUN = 16
_MOST_BITS = 2**15


@dataclass(frozen=True)
class Skeletons:
    """The words of this length with no `run` zeros in a row, numbered."""

    q: int
    length: int
    run: int

    @functools.cached_property
    def _counts(self) -> list[int]:
        """Entry m counts those of length m. One starts with under r zeros and then a nonzero."""
        counts = [1]
        for length in range(1, self.length + 1):
            counts.append((self.q - 1) * sum(counts[-self.run :]) + (length < self.run))
        return counts

    @property
    def size(self) -> int:
        return self._counts[-1]

    def word(self, index: int) -> list[int]:
        word = []
        for rest in reversed(range(self.length)):
            # Words that go on with a nonzero symbol come first, and all then have the same count.
            symbol = min(index // self._counts[rest], self.q - 1)
            index -= symbol * self._counts[rest]
            word.append((symbol + 1) % self.q)
        return word

    def index(self, word: Sequence[int]) -> int:
        pairs = zip(word, self._counts[-2::-1], strict=True)
        return sum((symbol - 1) % self.q * count for symbol, count in pairs)


@dataclass(frozen=True)
class RubberScheme(EchoingBob):
    plan: Channel
    run: int

    @functools.cached_property
    def skeletons(self) -> Skeletons:
        length = self.plan.n - (self.run + 1) * self.plan.budget
        return Skeletons(self.plan.q, max(0, length), self.run)

    @property
    def k(self) -> int:
        return digits_for(self.plan.q, self.skeletons.size + 1) - 1

    def send(self, message: Symbols) -> Sender:
        wanted = self.skeletons.word(from_digits(self.plan.q, message)) + [1] * self.plan.n
        stack: list[int] = []
        right = 0
        while True:
            feedback = yield np.array([wanted[right] if right == len(stack) else 0], np.uint8)
            symbol = int(feedback[-1].samples[0])
            right += right == len(stack) and symbol == wanted[right]
            self._push(stack, symbol)
            right = min(right, len(stack))

    def decode(self, received: Symbols, feedback: Sequence[Feedback]) -> list[Symbols]:
        stack: list[int] = []
        for symbol in received.tolist():
            self._push(stack, symbol)
        if len(stack) < self.skeletons.length:
            return []
        index = self.skeletons.index(stack[: self.skeletons.length])
        return [to_digits(self.plan.q, index, self.k)] if index < self.plan.q**self.k else []

    def _push(self, stack: list[int], symbol: int) -> None:
        stack.append(symbol)
        if stack[-self.run :] == [0] * self.run:
            del stack[-self.run - 1 :]


def design(settings: Rubber) -> RubberScheme:
    plan = PaperChannel.sampling(settings.q, settings.rho, settings.n, 1, 1)
    require_indexable(plan.q, plan.n, _MOST_BITS)
    rate = functools.partial(asymptotic_rate, plan.q, plan.budget / plan.n)
    scheme = RubberScheme(plan, settings.run or max(range(1, _LONGEST_RUN + 1), key=rate))
    if scheme.k == 0:
        raise PlanError(
            f"{plan.budget} errors leave the rubber method no room for a message in {plan.n} "
            "symbols: lower --rho, or choose another --run"
        )
    return scheme


def asymptotic_rate(q: int, rho: float, run: int) -> float:
    """(1 − (r + 1) ρ) log_q z, where z^r = (q − 1)(1 + z + ... + z^(r−1))."""
    growth = np.abs(np.roots([1] + [1 - q] * run)).max()
    return (1 - (run + 1) * rho) * float(np.log(growth) / np.log(q))


def run(settings: Rubber, jammer: JammerFactory) -> Observations:
    scheme, q, rho, n = design(settings), settings.q, settings.rho, settings.n
    tally, rate = face(scheme, jammer, settings.trials, settings.seed), scheme.k / n
    packed = 1 - math.log(shell_size(q, n, range(scheme.plan.budget + 1)), q) / n
    return Observations(
        tally.summary(scheme),
        replace(settings, run=scheme.run),
        {**tally.results(scheme), "jammer": jammer.label},
        [
            beside(
                "rate",
                rate,
                asymptotic_rate(q, rho, scheme.run),
                f"r = {scheme.run}, as n grows",
                over="That is a limit as n grows, and a short frame can pass it: ⌊ρn⌋ rounds down.",
            ),
            beside(
                "rate",
                rate,
                capacity(q, rho),
                "list-decoding capacity, as n grows",
                over="That is a limit as n grows, and a short frame can pass it: ⌊ρn⌋ rounds down.",
            ),
            beside("rate", rate, packed, "sphere packing, the most at this n"),
            beside("longest list", tally.max_list, 1, "unique decoding"),
        ],
    )
