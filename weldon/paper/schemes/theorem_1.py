"""Theorem 1: full feedback. A stage is described by the index of its error pattern.

The index runs over the patterns whose weight rounds up to the stage's rounding p̂. Its length is
exact, and is about ℓ H_q(p̂).
"""

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from weldon.paper.analysis.constants import Asymptotics
from weldon.paper.channel import PaperChannel
from weldon.paper.feasibility import magnitude, require_indexable, require_noise_below_useless
from weldon.paper.frames import EchoingBob, echoed, face
from weldon.paper.report import Observations, Row, beside
from weldon.paper.schemes.adversaries import for_scheme
from weldon.paper.schemes.error_index import ErrorIndex
from weldon.paper.schemes.guessing import Rounding, Rules
from weldon.paper.schemes.staged import StagedScheme, message_length
from weldon.paper.settings import Guessed, Theorem1
from weldon.paper.termination.zyablov import zyablov_with_slack
from weldon.paper.words import subtract
from weldon_common.arrays import Symbols
from weldon_common.code.bounds import capacity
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


class FullFeedbackScheme(StagedScheme, EchoingBob):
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
    rules = Rules(plan, code, settings.eps_z, settings.stages)
    return FullFeedbackScheme(rules, message_length(rules, settings.epsilon))


def gap(scheme: StagedScheme) -> float:
    """ε."""
    return capacity(scheme.plan.q, scheme.plan.rho) - scheme.k / scheme.plan.n


def comparison(scheme: StagedScheme, max_list: int) -> list[Row]:
    """The rows that both theorems report."""
    q, rho, epsilon = scheme.plan.q, scheme.plan.rho, gap(scheme)
    paper, rate = Asymptotics(q, epsilon), scheme.k / scheme.plan.n
    stages = max(len(guess.state.stages) for guess in scheme.guesses)
    return [
        beside(
            "rate", rate, capacity(q, rho), f"capacity, which the rate is ε = {epsilon:.3f} below"
        ),
        beside("rate", rate, zyablov_with_slack(q, rho, scheme.rules.eps_z), "R_Z(ρ), no feedback"),
        beside("most stages", stages, paper.stages, "λ̃ for this ε"),
        beside("δ", scheme.rules.code.delta, paper.delta, "for this ε"),
        beside("guesses", len(scheme.guesses), magnitude(paper.log_guesses), "(1/δ)^λ̃"),
        beside("longest list", max_list, magnitude(paper.log_list), "at most"),
    ]


def run(settings: Theorem1, jammer: JammerFactory) -> Observations:
    scheme = design(settings)
    tally = face(scheme, for_scheme(scheme, jammer), settings.trials, settings.seed)
    return Observations(
        tally.summary(scheme),
        replace(settings, epsilon=gap(scheme), delta=scheme.rules.code.delta),
        {**tally.results(scheme), "jammer": jammer.label, "guesses": len(scheme.guesses)},
        [
            *comparison(scheme, tally.max_list),
            beside("failure", 1 - tally.delivered / tally.trials, 0, "never"),
        ],
    )
