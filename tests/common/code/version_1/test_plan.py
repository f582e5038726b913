"""Plans of release 0.1, as its stored transcripts have them."""

import numpy as np
import pytest

from tests.test_stored import STORED, opened
from weldon.simulation.trial import Trial, run_trial
from weldon_alice.encoder import Encoder
from weldon_bob.fixed import decode
from weldon_common.code.plan import Plan
from weldon_common.errors import PeerError
from weldon_common.files.transcript import Kind
from weldon_james.jammers import ADAPTIVE, BUILT_IN
from weldon_james.loading import load_jammer

NAMES = ["q2-full", "q6-full", "q2-minimal", "q3-minimal", "q256-minimal"]


def recording(name):
    return opened(STORED / f"0.1/{name}.bob.transcript")


@pytest.mark.parametrize("name", NAMES)
def test_following_her_strategy_gives_what_the_alice_of_0_1_sent(name):
    bob = recording(name)
    plan = bob.hello.plan
    heard = [(bob.block(Kind.DELIVERED, 0, i), bob.feedback(0, i)) for i in range(plan.blocks)]
    received = np.concatenate([block for block, _ in heard])
    (found,) = decode(plan, received, [feedback.seed for _, feedback in heard])
    encoder, sent = Encoder(plan, found.message), []
    for _, feedback in heard:
        sent.append(encoder.next_block())
        encoder.receive(feedback)
    assert np.count_nonzero(np.concatenate(sent) != received) == found.distance
    assert [stage.start for stage in encoder.stages] == [stage.start for stage in found.stages]


@pytest.mark.parametrize("jammer", [name for name in BUILT_IN if name not in ADAPTIVE])
@pytest.mark.parametrize("name", ["q2-full", "q2-minimal"])
def test_every_jammer_can_play_against_her(name, jammer):
    plan = recording(name).hello.plan
    assert run_trial(Trial(plan, load_jammer(jammer), plan.budget, 0, 0)).delivered


def test_her_plan_is_written_as_it_was_read_and_junk_is_refused_by_name():
    plan = recording("q3-minimal").hello.plan
    assert plan.to_wire()["code"] == 1
    assert Plan.from_wire(plan.to_wire()) == plan
    for name in plan.to_wire():
        with pytest.raises(PeerError, match=name):
            Plan.from_wire(plan.to_wire() | {name: None})
