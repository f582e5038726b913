"""`Encoder` and `Decoder`, driven as a user would."""

import copy
import dataclasses
import pickle

import numpy as np
import pytest

import weldon
from tests.network import noise

PLANS = {
    "fixed": {"rho": 0.05, "feedback": "full", "n": 1 << 15},
    "adaptive": {"adaptive": True, "feedback": "full", "size": 500},
    "sampled": {"size": 30_000},
    "sampled adaptive": {"adaptive": True, "size": 10_000},
    "sketched": {"q": 16, "feedback": 0.2, "size": 3000},
}
BOTH = ["fixed", "adaptive"]


def ends(kind, **options):
    plan = weldon.plan(**PLANS[kind], **options)
    message = noise(plan.message_bytes)
    decoder = weldon.Decoder(weldon.Plan.from_bytes(plan.to_bytes()))
    return message, weldon.Encoder(plan, message), decoder


def finish(encoder, decoder, channel=lambda block: block):
    while not encoder.done:
        answer = decoder.receive(channel(encoder.next_block()))
        encoder.receive(weldon.Feedback.from_bytes(answer.to_bytes()))
    return [candidate.message for candidate in decoder.decode()]


@pytest.mark.parametrize(
    "kind",
    [kind if kind in BOTH else pytest.param(kind, marks=pytest.mark.system) for kind in PLANS],
)
def test_the_loop_ends_with_the_message_and_its_distance(kind):
    message, encoder, decoder = ends(kind)
    rng, errors = np.random.default_rng(0), []

    def channel(block):
        wrong = rng.random(len(block)) < 0.04
        errors.append(wrong.sum())
        block[wrong] = (block[wrong] + 1) % encoder.plan.q
        return block

    assert finish(encoder, decoder, channel) == [message]
    assert decoder.decode()[0].distance == sum(errors)
    assert encoder.symbols == len(errors) * encoder.plan.block
    assert sum(stage.blocks for stage in encoder.stages) == len(errors)
    assert encoder.confirmed == encoder.plan.adaptive
    with pytest.raises(weldon.UsageError, match=r"decode\(\) is next"):
        encoder.next_block()


@pytest.mark.parametrize("kind", BOTH)
def test_she_runs_ahead_until_feedback_is_due(kind):
    message, encoder, decoder = ends(kind)
    buffer, bursts = np.empty(encoder.plan.block, np.uint8), []
    while not encoder.done:
        answers = []
        while (block := encoder.next_block()) is not None:
            buffer[:] = block  # A receiver's buffer is used again for each block.
            answers.append(decoder.receive(buffer))
        bursts.append(len(answers))
        for answer in answers:
            encoder.receive(answer)
    assert min(bursts) > 0
    assert max(bursts) > 1
    assert decoder.decode()[0].message == message


def test_the_loop_ends_when_she_gives_up():
    _, encoder, decoder = ends("adaptive", give_up=20_000)
    assert finish(encoder, decoder, np.zeros_like) == []
    assert not encoder.confirmed


@pytest.mark.parametrize("form", [bool, np.int8, ">u2", np.int64, list, bytes])
def test_symbols_may_come_in_any_whole_form(form):
    _, encoder, decoder = ends("fixed")
    block = encoder.next_block()
    given = form(block.tolist()) if form in (list, bytes) else block.astype(form)
    assert np.array_equal(decoder.receive(given).samples, block)


@pytest.mark.parametrize("kind", BOTH)
def test_a_mistake_says_what_was_due_and_changes_nothing(kind):
    message, encoder, decoder = ends(kind)
    size = encoder.plan.block

    def refused(call, argument, reason):
        with pytest.raises(weldon.UsageError, match=reason):
            call(argument)

    refused(encoder.receive, weldon.Feedback(0, b"", np.zeros(size, np.uint8)), "next_block")
    block = encoder.next_block()
    refused(decoder.receive, None, "waiting for feedback")
    refused(decoder.receive, block[1:], f"{size} symbols was due, and {size - 1} came")
    refused(decoder.receive, block / 1, "integers or booleans, not float64")
    refused(decoder.receive, block.reshape(1, -1), "one row")
    refused(decoder.receive, np.full(size, 256), "from 0 to 1, and has 256")
    refused(decoder.receive, np.full(size, -1), "and has -1")
    answer = decoder.receive(block)
    refused(encoder.receive, answer.to_bytes(), "a Feedback was due")
    refused(encoder.receive, dataclasses.replace(answer, index=1), "block 0 was due")
    encoder.receive(answer)
    refused(encoder.receive, answer, "no feedback was due")
    assert finish(encoder, decoder) == [message]


def test_a_damaged_verdict_is_refused_and_the_true_one_still_taken():
    message, encoder, decoder = ends("adaptive")
    while (answer := decoder.receive(encoder.next_block())).verdict is None:
        encoder.receive(answer)
    with pytest.raises(weldon.UsageError, match="verdict"):
        encoder.receive(dataclasses.replace(answer, verdict=b"\xff" * 9))
    encoder.receive(answer)
    assert finish(encoder, decoder) == [message]


def test_a_fixed_frame_is_decoded_whole_and_takes_no_more():
    _, encoder, decoder = ends("fixed")
    with pytest.raises(weldon.UsageError, match="block 0 was due"):
        decoder.decode()
    finish(encoder, decoder)
    with pytest.raises(weldon.UsageError, match=r"decode\(\) was due"):
        decoder.receive(np.zeros(decoder.plan.block, int))


def test_the_plan_and_the_message_are_checked():
    plan = weldon.plan(**PLANS["adaptive"])
    with pytest.raises(weldon.UsageError, match="500 bytes, not 2"):
        weldon.Encoder(plan, b"hi")
    with pytest.raises(weldon.UsageError, match="plan must be a Plan"):
        weldon.Decoder(plan.to_bytes())


@pytest.mark.parametrize("kind", BOTH)
def test_a_pickled_encoder_goes_on_from_where_she_was(kind):
    message, encoder, decoder = ends(kind)
    twin, rng, answers = copy.copy(encoder), np.random.default_rng(1), []
    while not twin.done:
        if rng.random() < 0.03:
            encoder = pickle.loads(pickle.dumps(encoder))
        assert (encoder.done, encoder.stages) == (False, twin.stages)
        block = encoder.next_block()
        np.testing.assert_array_equal(block, twin.next_block())
        if block is not None:
            answers.append(decoder.receive(block ^ (rng.random(len(block)) < 0.04)))
        if block is None or rng.random() < 0.5:
            twin.receive(answers[0])
            encoder.receive(answers.pop(0))
    encoder = pickle.loads(pickle.dumps(encoder))
    assert (encoder.done, encoder.confirmed) == (True, twin.confirmed)
    assert decoder.decode()[0].message == message


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("seed", None),
        ("seed", ""),
        ("sketch", None),
        ("sketch", []),
        ("verdict", ""),
        ("index", 0.0),
    ],
)
def test_feedback_of_the_wrong_type_is_refused_and_changes_nothing(field, value):
    message, encoder, decoder = ends("fixed")
    answer = decoder.receive(encoder.next_block())
    with pytest.raises(weldon.UsageError, match=f"feedback.{field} must be"):
        encoder.receive(dataclasses.replace(answer, **{field: value}))
    encoder.receive(answer)
    assert finish(encoder, decoder) == [message]


@pytest.mark.parametrize("size", [1.5, "1.5", "2.5 B", np.float32(100.5)])
def test_a_size_is_whole_bytes(size):
    with pytest.raises(weldon.UsageError, match="size must be"):
        weldon.plan(size=size)
