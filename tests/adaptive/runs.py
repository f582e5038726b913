"""Small adaptive transfers, for the tests of all three parties together."""

from weldon.simulation.trial import Trial
from weldon_common.code.planner import Request, plan_segment
from weldon_james.jammer import FunctionJammer
from weldon_james.loading import load_jammer

SAMPLED = Request(feedback=0.1, adaptive=True)
FULL = Request(feedback=None, adaptive=True)


def small(q=2, feedback=0.1, size=8000, **options):
    return plan_segment(Request(q=q, feedback=feedback, adaptive=True, **options), size)


def run(plan, jammer="uniform", noise=0.1, number=0):
    """`jammer` is a name or a function. Returns the run and James's errors, once it has arrived."""
    factory = load_jammer(jammer) if isinstance(jammer, str) else lambda: FunctionJammer(jammer)
    trial = Trial(plan, factory, int(noise * plan.n), 0, number)
    played, channel = trial.send()
    assert not played.encoder.confirmed or trial.message in played.messages
    return played, sum(channel.corrupted)
