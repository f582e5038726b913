"""Bob's answer to a block."""

from common.arrays import Symbols
from common.feedback import Feedback
from common.plan import Plan


def answer(plan: Plan, index: int, symbols: Symbols, seed: bytes) -> Feedback:
    """The feedback for a block. Draw `seed` only after the whole block has arrived."""
    samples = symbols if plan.full_feedback else symbols[plan.sample_positions(seed)]
    return Feedback(index, seed, samples)
