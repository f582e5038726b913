"""Drives a jammer over a channel with no code, or against small plans."""

import numpy as np

from weldon.paper.channel import PaperChannel
from weldon.simulation.trial import Trial
from weldon_bob.feedback import answer
from weldon_common.code.planner import Request, plan_frame
from weldon_james.channel import JammedChannel
from weldon_james.loading import load_jammer

BARE = PaperChannel.sampling(q=3, rho=0.25, n=240, block=24, samples=6)


def errors_of(spec, options=None, *, plan=BARE, seed=0, budget=None, frames=1):
    """The channel, and a mask of the symbols that it changed in each frame."""
    channel = JammedChannel(plan, load_jammer(str(spec), options)(), budget=budget, seed=seed)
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


#: Small frames that are quick to plan, shared so that each is planned once.
FULL = Request(q=2, rho=0.1, feedback=None, n=2**11)
FULL_OPTIONS = ["--feedback=full", "--n=2^11"]
SENARY = Request(q=6, rho=0.2, feedback=None, n=2**10)
BYTES = Request(q=256, rho=0.3, feedback=None, n=2**10, kappa=1 / 128)
SAMPLED = Request(q=2, rho=0.05, feedback=0.1, n=2**17)


def trial_of(request, spec, *, extra=0, number=0, **options):
    """A trial in which James has `extra` symbols more than the plan's budget."""
    plan = plan_frame(request)
    jammer = load_jammer(spec, {name: str(value) for name, value in options.items()})
    return Trial(plan, jammer, plan.budget + extra, 0, number)
