"""Drives a jammer over a channel that carries random symbols and no code."""

import numpy as np

from bob.feedback import answer
from common.plan import Plan
from james.channel import Channel
from james.loading import load_jammer

BARE = Plan.bare(q=3, rho=0.25, n=240, block=24, samples=6)


def errors_of(spec, options=None, *, plan=BARE, seed=0, budget=None, frames=1):
    """The channel, and a mask of the symbols that it changed in each frame."""
    channel = Channel(plan, load_jammer(str(spec), options)(), budget=budget, seed=seed)
    return channel, carry(channel, frames)


def carry(channel, frames=1):
    plan, rng = channel.plan, np.random.default_rng(99)
    sent = rng.integers(0, plan.q, (frames, plan.blocks, plan.block), np.uint8)
    received = np.empty_like(sent)
    for frame in range(frames):
        feedback = []
        for index, block in enumerate(sent[frame]):
            received[frame, index] = channel.transmit(frame, index, block, feedback)
            feedback.append(answer(plan, index, received[frame, index], rng.bytes(plan.seed_bytes)))
    assert received.max() < plan.q
    return (sent != received).reshape(frames, -1)
