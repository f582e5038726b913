"""Bob's answer to a block: the samples from which Alice estimates the noise.

This is the paper's Section 5.2.1.
"""

from weldon_common.arrays import Symbols
from weldon_common.code.channel import Channel
from weldon_common.code.feedback import Feedback


def answer(channel: Channel, index: int, symbols: Symbols, seed: bytes) -> Feedback:
    """The feedback for a block. Draw `seed` only after the whole block has arrived."""
    samples = symbols if channel.full_feedback else symbols[channel.sample_positions(seed)]
    return Feedback(index, seed, samples, channel.sketch(symbols, seed))
