"""One frame between the real encoder and decoder, with errors chosen by a test."""

import numpy as np

from weldon_alice.encoder import Encoder
from weldon_bob.feedback import answer


def send(plan, message, noise, rng):
    """Add `noise` to the frame. Returns Alice's encoder, and what Bob received and drew."""
    encoder, received, seeds = Encoder(plan, message), [], []
    for index, errors in enumerate(np.reshape(noise, (plan.blocks, plan.block))):
        block = ((encoder.next_block() + errors.astype(int)) % plan.q).astype(np.uint8)
        received.append(block)
        seeds.append(rng.bytes(plan.seed_bytes))
        encoder.receive(answer(plan, index, block, seeds[-1]))
    assert encoder.done
    return encoder, np.concatenate(received), seeds


def noise_at(plan, places, rng):
    noise = np.zeros(plan.n, int)
    noise[places] = rng.integers(1, plan.q, plan.n)[places]
    return noise
