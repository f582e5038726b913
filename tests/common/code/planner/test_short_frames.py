"""Short frames and small files: long endings, frames with no stages, and no feedback at all."""

import numpy as np
import pytest

import weldon
from weldon_alice.envelopes import make_hello
from weldon_common.code.planner import Request, plan_frame
from weldon_common.errors import PeerError, PlanError
from weldon_common.files import open_envelope, short_envelope


@pytest.mark.parametrize(
    ("q", "rho", "power", "feedback", "least"),
    [
        (2, 0.1, 12, 0.05, 0.19),
        (2, 0.1, 15, 0, 0.19),
        (2, 0.1, 18, 0.05, 0.165),
        (2, 0.1, 20, 0.05, 0.335),
        (2, 0.1, 20, 0.01, 0.125),
        (2, 0.02, 18, 0.02, 0.53),
        (256, 0.1, 14, 0.05, 0.56),
        (256, 0.3, 17, 0.05, 0.22),
    ],
)
def test_a_short_frame_has_no_valley(q, rho, power, feedback, least):
    plan = plan_frame(Request(q, rho, feedback, 1 << power))
    assert plan.rate >= least
    assert plan.feedback_rate <= feedback


@pytest.mark.parametrize(("q", "rho", "n"), [(2, 0.05, 5000), (3, 0.15, 70_000), (37, 0.1, 900)])
def test_feedback_never_lowers_the_rate(q, rho, n):
    none, *others = (plan_frame(Request(q, rho, each, n)) for each in (0, 1e-4, 0.05, None))
    assert 0 < none.message_bytes <= min(plan.message_bytes for plan in others)


@pytest.mark.parametrize(("prime", "feedback"), [(131_101, 0.05), (524_309, 0.05), (4099, None)])
def test_an_awkward_length_is_not_punished(prime, feedback):
    round_ = 1 << prime.bit_length() - 1
    awkward, usual = (plan_frame(Request(feedback=feedback, n=n)) for n in (prime, round_))
    assert prime - awkward.block < awkward.n <= prime
    assert awkward.k > 0.97 * usual.k


def test_with_no_feedback_bob_says_nothing_and_never_fails():
    plan = weldon.plan(rho=0.1, feedback="none", size=200)
    assert (plan.feedback_rate, plan.failure, plan.full_feedback) == (0, 0, False)
    message, noise = bytes(range(200)), np.arange(plan.n) % 10 == 9
    encoder, decoder = weldon.Encoder(plan, message), weldon.Decoder(plan)
    # She needs no answer to give out the whole frame.
    for errors in noise.reshape(plan.blocks, -1):
        answer = decoder.receive(encoder.next_block() ^ errors)
        assert (answer.seed, answer.samples.size, answer.sketch) == (b"", 0, b"")
        assert weldon.Feedback.from_bytes(answer.to_bytes()) == answer
    assert [(each.message, each.distance) for each in decoder.decode()] == [(message, plan.budget)]


def test_a_file_too_large_for_no_feedback_is_told_what_would_carry_it():
    with pytest.raises(PlanError, match="one frame carries about 2 bytes at most") as refusal:
        weldon.plan(rho=0.4, feedback="none", size=100)
    n = int(str(refusal.value).partition("n = ")[2].split()[0])
    assert weldon.plan(rho=0.4, feedback="none", n=n).message_bytes == 2


def test_a_plan_with_no_feedback_may_have_no_stages():
    wire = plan_frame(Request(2, 0.1, None, 1 << 11)).to_wire()
    with pytest.raises(PeerError, match="shapes"):
        weldon.Plan.from_wire(wire | {"stratum": wire["block"] + 1})


@pytest.mark.parametrize(("size", "least"), [(100, 0.10), (1000, 0.17), (10_000, 0.22)])
def test_a_small_file_pays_little_for_its_envelope(size, least):
    data = bytes(size)  # Zeros, like the filling after it.
    result = weldon.transfer(data, jammer="optimal", key=b"key")
    assert result.data == data
    assert result.report.rate >= least


def test_a_small_files_hello_is_the_same_for_any_usual_name_and_a_long_name_gets_room():
    short, usual, long = (make_hello(Request(), 100, "id", "a" * size) for size in (1, 60, 255))
    assert short == usual
    assert long.plan.message_bytes > 100 + 255


def test_on_a_bare_link_no_name_changes_the_hello():
    request = Request(whole_bytes=True)
    short, long = (make_hello(request, 100, "id", "a" * size) for size in (1, 255))
    assert short == long
    assert long.plan.message_bytes >= short_envelope.sealed_size(100, 255)


def test_a_short_envelope_is_refused_if_its_filling_is_changed():
    message = short_envelope.fill(open_envelope.seal("name", b"\1\0"), 60)
    assert short_envelope.inspect([message]).name == "name"
    assert b"".join(short_envelope.content_of([message])) == b"\1\0"
    for damaged in (message[:-1] + b"\1", message[:-1] + b"\2", message.rstrip(b"\0")[:-1]):
        with pytest.raises(PeerError):
            short_envelope.inspect([damaged])
