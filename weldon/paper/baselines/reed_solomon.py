"""Baseline: one Reed-Solomon codeword, list-decoded, with no feedback.

Each field element takes several channel symbols, and one changed symbol spoils it. Several
codewords would do no better, since James would spend his whole budget on one of them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from weldon.paper.channel import PaperChannel
from weldon.paper.frames import Sender, face
from weldon.paper.report import Observations, beside
from weldon.paper.settings import ReedSolomon
from weldon.paper.words import digits_for, distance, from_digits, place_values, to_digits
from weldon_common.arrays import Symbols
from weldon_common.code.bounds import capacity
from weldon_common.code.channel import Channel
from weldon_common.code.feedback import Feedback
from weldon_common.code.primitives.field import Field, is_field_order
from weldon_common.code.primitives.interpolation import weighted_degree
from weldon_common.code.primitives.reed_solomon import list_decode
from weldon_common.errors import PlanError, UsageError
from weldon_james.loading import JammerFactory

_LARGEST_FIELD = 256
#: The decoder's time grows as the fourth power of this, and the rate barely at all.
_MULTIPLICITY = 4


@dataclass(frozen=True)
class ReedSolomonScheme:
    """A block of the channel is one field element."""

    plan: Channel
    field: Field
    dimension: int
    feedback_rate = 0.0

    @property
    def k(self) -> int:
        return digits_for(self.plan.q, self.field.order**self.dimension + 1) - 1

    def send(self, message: Symbols) -> Sender:
        value = from_digits(self.plan.q, message)
        yield self._encode(to_digits(self.field.order, value, self.dimension))

    def answer(self, index: int, block: Symbols, rng: np.random.Generator) -> Feedback:
        return Feedback(index, b"", block[:0])

    def decode(self, received: Symbols, feedback: Sequence[Feedback]) -> list[Symbols]:
        plan, order = self.plan, self.field.order
        values = received.reshape(plan.blocks, -1) @ place_values(plan.q, plan.block) % order
        points, messages = range(plan.blocks), []
        for found in list_decode(self.field, points, self.dimension, values.tolist(), plan.budget):
            polynomial = np.array(found, np.uint8)
            value = from_digits(order, polynomial)
            if (
                value < plan.q**self.k
                and distance(self._encode(polynomial), received) <= plan.budget
            ):
                messages.append(to_digits(plan.q, value, self.k))
        return messages

    def _encode(self, polynomial: Symbols) -> Symbols:
        q, values = (
            self.plan.q,
            self.field.evaluate(polynomial, np.arange(self.plan.blocks).astype(np.uint8)),
        )
        return (values[:, None] // place_values(q, self.plan.block) % q).astype(np.uint8).ravel()


def design(settings: ReedSolomon) -> ReedSolomonScheme:
    q = settings.q
    width = digits_for(q, _LARGEST_FIELD + 1) - 1
    order = next(order for order in range(q**width, 1, -1) if is_field_order(order))
    n = settings.n or order * width
    if n % width or n > order * width:
        raise UsageError(f"--n must be a multiple of {width} up to {order * width}, not {n}")
    plan = PaperChannel.sampling(q, settings.rho, n, width, 0)
    agreement = plan.blocks - plan.budget
    for dimension in range(agreement, 1, -1):
        for weight in range(1, _MULTIPLICITY + 1):
            conditions = plan.blocks * weight * (weight + 1) // 2
            if weight * agreement > weighted_degree(conditions, dimension):
                return ReedSolomonScheme(plan, Field(order), dimension)
    raise PlanError(
        f"James can spoil {min(plan.budget, plan.blocks)} of the {plan.blocks} field elements, "
        "which leaves Reed-Solomon no room for a message: lower --rho or raise --q"
    )


def run(settings: ReedSolomon, jammer: JammerFactory) -> Observations:
    scheme = design(settings)
    tally, plan = face(scheme, jammer, settings.trials, settings.seed), scheme.plan
    rate, spoiled = scheme.k / plan.n, plan.budget / plan.blocks
    packing = math.log(scheme.field.order, plan.q) / plan.block
    return Observations(
        tally.summary(scheme),
        settings,
        {**tally.results(scheme), "jammer": jammer.label},
        [
            beside(
                "rate",
                rate,
                max(0.0, 1 - 2 * spoiled) * packing,
                "Singleton, unique decoding",
                over="Bob decodes to a list, which that bound does not allow for.",
            ),
            beside(
                "rate",
                rate,
                (1 - spoiled) ** 2 * packing,
                "Johnson, list decoding",
                over="That is a limit as n grows. A short code holds one more field element.",
            ),
            beside(
                "rate",
                rate,
                capacity(plan.q, plan.rho),
                "list-decoding capacity",
                over="That is a limit as n grows, and a short frame can pass it: ⌊ρn⌋ rounds down.",
            ),
            beside("longest list", tally.max_list),
        ],
    )
