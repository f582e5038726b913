import numpy as np
import pytest

from tests.frames import send
from weldon_alice.encoder import Encoder
from weldon_bob.feedback import answer
from weldon_common.code.feedback import Feedback
from weldon_common.code.planner import Request, plan_frame
from weldon_common.errors import PeerError, UsageError


@pytest.fixture(scope="module")
def plan():
    return plan_frame(Request(3, 0.1, None, 4096))


def test_alice_waits_for_feedback_only_at_the_end_of_a_stage(plan):
    encoder, given, waits = Encoder(plan, bytes(plan.message_bytes)), 0, []
    while not encoder.done:
        for block in list(iter(lambda: _bytes(encoder.next_block()), None)):
            encoder.receive(answer(plan, given, np.frombuffer(block, np.uint8), b""))
            given += 1
        waits.append(given)
    assert waits == [stage.start + stage.blocks for stage in encoder.stages]
    assert len(waits) < 16 < plan.blocks


def _bytes(block):
    return None if block is None else block.tobytes()


def test_the_frame_is_n_symbols_even_when_everything_is_jammed(plan):
    rng = np.random.default_rng(0)
    encoder, received, _ = send(
        plan, rng.bytes(plan.message_bytes), rng.integers(3, size=4096), rng
    )
    assert len(received) == plan.n
    assert encoder.stages[-1].kind == "abandoned"
    assert encoder.next_block() is None


def test_feedback_that_does_not_fit_is_refused(plan):
    encoder = Encoder(plan, bytes(plan.message_bytes))
    good = np.zeros(plan.block, np.uint8)
    with pytest.raises(PeerError, match="before it was sent"):
        encoder.receive(Feedback(0, b"", good))
    encoder.next_block()
    for bad, words in [
        (Feedback(1, b"", good), "block 0 was due"),
        (Feedback(0, b"seed", good), "size"),
        (Feedback(0, b"", good[1:]), "size"),
        (Feedback(0, b"", good + 3), "3 or more"),
    ]:
        with pytest.raises(PeerError, match=words):
            encoder.receive(bad)


def test_a_message_of_the_wrong_length_is_refused(plan):
    with pytest.raises(UsageError, match=f"{plan.message_bytes} bytes, not 1"):
        Encoder(plan, b"x")
