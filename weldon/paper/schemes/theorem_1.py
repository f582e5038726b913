"""Theorem 1: full feedback. A stage is described by the index of its error pattern.

The index runs over the patterns whose weight rounds up to the stage's rounding p̂. Its length is
exact, and is about ℓ H_q(p̂).
"""

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from weldon.paper.analysis.constants import Asymptotics
from weldon.paper.channel import PaperChannel
from weldon.paper.feasibility import require_indexable, require_noise_below_useless
from weldon.paper.frames import EchoingBob, echoed
from weldon.paper.report import Observations, beside
from weldon.paper.schemes.error_index import ErrorIndex
from weldon.paper.schemes.findings import TheoremRun, Trace
from weldon.paper.schemes.guessing import Rounding, Rules
from weldon.paper.schemes.staged import StagedScheme, message_length
from weldon.paper.settings import Guessed, Theorem1
from weldon.paper.words import distance, subtract
from weldon_common.arrays import Symbols
from weldon_common.code.feedback import Feedback
from weldon_james.loading import JammerFactory

_MOST_BITS = 2**16


@dataclass(frozen=True)
class IndexedStages:
    q: int
    delta: float

    def roundings(self, length: int) -> Iterator[Rounding]:
        weight = 0
        while weight <= length:
            rounding, index = _cell(self.q, self.delta, length, weight)
            yield rounding
            weight = index.weights.stop

    def noise_seen(self, sent: Symbols, feedback: Sequence[Feedback]) -> float:
        return distance(echoed(feedback), sent) / len(sent)

    def describe(self, sent: Symbols, feedback: Sequence[Feedback]) -> tuple[Rounding, Symbols]:
        noise = subtract(self.q, echoed(feedback), sent)
        rounding, index = _cell(self.q, self.delta, len(sent), int(np.count_nonzero(noise)))
        return rounding, index.describe(noise)

    def repair(
        self,
        received: Symbols,
        rounding: Rounding,
        description: Symbols,
        feedback: Sequence[Feedback],
    ) -> Symbols | None:
        noise = _cell(self.q, self.delta, len(received), rounding.cost)[1].pattern(description)
        return None if noise is None else subtract(self.q, received, noise)


@functools.lru_cache(maxsize=2**16)
def _cell(q: int, delta: float, length: int, weight: int) -> tuple[Rounding, ErrorIndex]:
    """The rounding to which this weight rounds up, and the index of all that do the same."""
    step = Fraction(delta).limit_denominator(10**13) * length
    rounding = math.ceil(weight / step)
    lightest, heaviest = math.floor((rounding - 1) * step) + 1, math.floor(rounding * step)
    index = ErrorIndex(q, length, range(max(0, lightest), min(length, heaviest) + 1))
    return Rounding(rounding, index.weights.start, index.size), index


class FullFeedbackScheme(EchoingBob, StagedScheme):
    """Bob answers each symbol, since a stage may end anywhere."""


def grid(settings: Guessed, finest: float) -> float:
    """δ. Refuses the paper's own, with the number of guesses that it leads to."""
    require_noise_below_useless(settings.q, settings.rho)
    if settings.as_written:
        Asymptotics(settings.q, settings.epsilon or 0.1).refuse()
    return settings.delta or max(settings.rho / 2, finest)


def design(settings: Theorem1) -> FullFeedbackScheme:
    code = IndexedStages(settings.q, grid(settings, 1 / settings.n))
    require_indexable(settings.q, settings.n, _MOST_BITS)
    plan = PaperChannel.sampling(settings.q, settings.rho, settings.n, 1, 1)
    rules = Rules(plan, code, settings.eps_z, settings.stages, settings.inner_lists)
    return FullFeedbackScheme(rules, message_length(rules, settings.epsilon))


def run(settings: Theorem1, jammer: JammerFactory, trace: Trace | None = None) -> Observations:
    ran = TheoremRun.of(design(settings), settings, jammer, trace)
    return ran.report([beside("failure", ran.lost, 0, "never")])
