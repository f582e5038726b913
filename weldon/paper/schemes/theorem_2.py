"""Theorem 2: Bob answers every κn symbols, and each padded stage is described by Protocol 3.

Alice pools the samples of a stage's blocks, and takes the permutation and the seeds from its last.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from weldon.paper.analysis.constants import Asymptotics
from weldon.paper.channel import PaperChannel
from weldon.paper.feasibility import magnitude
from weldon.paper.report import Observations, Row, beside, frequency
from weldon.paper.schemes.findings import TheoremRun, Trace
from weldon.paper.schemes.guessing import Rounding, Rules
from weldon.paper.schemes.staged import StagedScheme, message_length
from weldon.paper.schemes.theorem_1 import grid
from weldon.paper.settings import Theorem2
from weldon.paper.slepian_wolf.protocol_3 import Answer, SeededHashes
from weldon.paper.slepian_wolf.truncated_hashes import Truncation
from weldon.paper.words import ceil, floor, logarithmic
from weldon_common.arrays import Symbols
from weldon_common.code.feedback import Feedback
from weldon_common.errors import UsageError
from weldon_james.loading import JammerFactory

_POSITION = np.dtype(">u4")
#: A few hundred samples cannot tell finer roundings apart.
_FINEST_DEFAULT_GRID = 0.005


@dataclass(frozen=True)
class HashedStages:
    protocol: SeededHashes
    delta: float
    #: Alice counts on James having spent all but this much of what her estimate shows.
    eps_e: float

    def roundings(self, length: int) -> Iterator[Rounding]:
        """The first at which Alice sends the stage again stands for all that are higher."""
        for index in itertools.count():
            code = self.protocol.truncation.code(length, self._noise(index))
            cost = max(0, floor(length * ((index - 1) * self.delta - self.eps_e)))
            yield Rounding(index, cost, code.length if code else length)
            if code is None or self._noise(index) == 1:
                return

    def noise_seen(self, sent: Symbols, feedback: Sequence[Feedback]) -> float:
        answers = [self._unpack(each) for each in feedback]
        errors = sum(map(Answer.errors, answers, sent.reshape(len(answers), -1)))
        return errors / (len(answers) * self.protocol.samples)

    def describe(self, sent: Symbols, feedback: Sequence[Feedback]) -> tuple[Rounding, Symbols]:
        index = ceil(self.noise_seen(sent, feedback) / self.delta)
        *_, rounding = itertools.islice(self.roundings(len(sent)), index + 1)
        answer = self._unpack(feedback[-1])
        return rounding, self.protocol.compress(sent, self._noise(rounding.index), answer)

    def repair(
        self,
        received: Symbols,
        rounding: Rounding,
        description: Symbols,
        feedback: Sequence[Feedback],
    ) -> Symbols | None:
        answer = self._unpack(feedback[-1])
        return self.protocol.recover(
            received, description, self._noise(rounding.index), answer
        ).symbols

    def pack(self, index: int, answer: Answer) -> Feedback:
        parts = answer.positions.astype(_POSITION), answer.choice, answer.seeds
        return Feedback(index, b"".join(part.tobytes() for part in parts), answer.samples)

    def _unpack(self, feedback: Feedback) -> Answer:
        positions = np.frombuffer(feedback.seed, _POSITION, self.protocol.samples)
        rest = np.frombuffer(feedback.seed, np.uint8, offset=positions.nbytes)
        choice, seeds = np.split(rest, [self.protocol.choice_length])
        return Answer(positions.astype(np.int64), feedback.samples, choice, seeds)

    def _noise(self, index: int) -> float:
        return min(1.0, index * self.delta)


class PartialFeedbackScheme(StagedScheme):
    """Each answer has seeds enough for the longest stage, since any block may end one."""

    def __init__(self, rules: Rules, k: int, code: HashedStages) -> None:
        super().__init__(rules, k)
        self._code = code
        longest = max(stage.length for guess in self.guesses for stage in guess.state.stages)
        self._chunks = code.protocol.truncation.chunks(longest)

    @property
    def feedback_rate(self) -> float:
        return self._code.protocol.answer_length(self.plan.block, self._chunks) / self.plan.block

    def answer(self, index: int, block: Symbols, rng: np.random.Generator) -> Feedback:
        return self._code.pack(index, self._code.protocol.answer(block, self._chunks, rng))


def design(settings: Theorem2) -> PartialFeedbackScheme:
    if settings.kappa is None:
        # Short blocks need little padding, so the payload shrinks. Long ones bear more noise.
        try:
            return design(replace(settings, kappa=1 / 64))
        except UsageError:
            return design(replace(settings, kappa=1 / 16))
    q, n, delta = settings.q, settings.n, grid(settings, _FINEST_DEFAULT_GRID)
    block = round(settings.kappa * n)
    if block < 2 or n % block:
        raise UsageError(f"κn must be at least 2 and divide n = {n}, and is {settings.kappa * n:g}")
    if delta < 1 / n:
        raise UsageError(f"--delta must be at least 1/n = {1 / n:.3g}, not {delta:g}")
    truncation = Truncation.of(settings)
    truncation.require_useful(block, settings.rho)
    samples = max(1, logarithmic(settings.c_e, q, block))
    protocol = SeededHashes(truncation, samples, logarithmic(settings.c_p, q, n))
    code = HashedStages(protocol, delta, settings.eps_e)
    plan = PaperChannel.sampling(q, settings.rho, n, block, min(samples, block // 2))
    rules = Rules(plan, code, settings.eps_z, settings.stages, settings.inner_lists)
    return PartialFeedbackScheme(rules, message_length(rules, settings.epsilon), code)


def _descent(ran: TheoremRun) -> Row:
    frames, why = ran.totals.frames_descending, ""
    if frames < ran.tally.trials:
        why = (
            f"Padding to blocks of {ran.scheme.plan.block:,}, or heavy noise, undid what a stage's "
            "hashes saved. Lower --kappa, and watch with --trace."
        )
    return beside("frames that descend", frames, None, "every stage kept less than it had", why=why)


def run(settings: Theorem2, jammer: JammerFactory, trace: Trace | None = None) -> Observations:
    scheme = design(settings)
    kappa = settings.kappa or scheme.plan.block / settings.n
    settings = replace(settings, kappa=kappa)
    ran = TheoremRun.of(scheme, settings, jammer, trace)
    q, n, paper = settings.q, settings.n, Asymptotics(settings.q, ran.gap)
    seeds = 1 / kappa / math.sqrt(settings.c_c * math.log(n, q))
    eta = min(settings.c_p, settings.c_e * settings.eps_e**2)
    coarse = "The paper's κ would make a block shorter than one symbol."
    costly = "The paper's figure is above 1 until C_c log n > 1/κ²."
    return ran.report(
        [
            beside(
                "κ",
                kappa,
                magnitude(paper.log_kappa),
                "for this ε",
                why=coarse if paper.log_kappa < -math.log10(n) else "",
            ),
            beside(
                "feedback rate",
                scheme.feedback_rate,
                seeds,
                "1 / (κ √(C_c log n)), and samples",
                over="Samples and their positions vanish beside the seeds only as n grows.",
                why=costly if seeds > 1 else "",
            ),
            frequency(
                "failure",
                ran.lost,
                n**-eta,
                "of the order of n^−η",
                draws=settings.trials,
                vacuous="η = min(C_p, C_e ε_e²) is zero",
                over="The bound is for the paper's slacks and K', not for --eps-h and --parity.",
            ),
            _descent(ran),
        ]
    )
