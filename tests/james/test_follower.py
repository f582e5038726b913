"""James works out Alice's moves for himself, in either kind of transfer."""

import random

import pytest

from tests.adaptive.runs import small
from tests.james.helpers import FULL, SAMPLED
from weldon.simulation.message import send_message
from weldon_common.code.planner import plan_frame
from weldon_james.channel import JammedChannel
from weldon_james.follower import Follower
from weldon_james.jammer import FunctionJammer
from weldon_james.jammers.blind import uniform

PLANS = {
    "full": lambda: plan_frame(FULL),
    "sampled": lambda: plan_frame(SAMPLED),
    "adaptive": lambda: small(feedback=None, n=1 << 14),
    "repaired": lambda: small(margin=-1.5),
}


@pytest.mark.parametrize("name", PLANS)
@pytest.mark.parametrize("every", [1, 37], ids=["always asked", "seldom asked"])
def test_he_knows_the_stage_that_she_is_in(name, every):
    plan = PLANS[name]()
    follower, seen = Follower(plan), {}

    def jam(view):
        follower.advance(view)
        if follower.position % every == 0:
            move, ends = follower.move, follower.radius is not None
            seen[follower.position] = move.kind, move.blocks, follower.left, follower.pending, ends
        return uniform(view)

    channel = JammedChannel(plan, FunctionJammer(jam), seed=0)
    run = send_message(
        plan, bytes(plan.message_bytes), channel, draw_seed=random.Random(0).randbytes
    )
    hers = [
        (stage.kind, stage.blocks, left, stage.pending, stage.kind == "termination")
        for stage in run.stages
        for left in range(stage.blocks, 0, -1)
    ]
    assert list(seen.values()) == hers[::every]
    assert name != "repaired" or run.encoder.schedule.repairs
