"""The three sessions, joined by hand with no sockets, no threads and no clock."""

import io
import random

import pytest

from tests.network import SMALL, block, noise
from weldon_alice.envelopes import make_hello
from weldon_alice.session import AliceSession
from weldon_alice.source import Source
from weldon_bob.fixed_receiver import FixedReceiver
from weldon_bob.session import BobSession
from weldon_common.errors import PeerError
from weldon_common.network import wire
from weldon_common.network.phases import Phase
from weldon_common.network.session import Link
from weldon_james.channel import JammedChannel
from weldon_james.loading import load_jammer
from weldon_james.session import JamesSession

GONE = PeerError("the link is gone")


def work(session):
    while session.jobs:
        job = session.jobs.popleft()
        job.then(job.work())


def opened(data=b"data", *, accepted=True):
    hello = make_hello(SMALL, len(data))
    alice = AliceSession(hello, Source.from_bytes("file", data), accept_seconds=9)
    channel = JammedChannel(hello.plan, load_jammer("uniform")(), frames=hello.frames, seed=0)
    james = JamesSession(hello, alice.take(Link.OUTBOUND), channel)
    fields, receiver = (
        wire.Hello.load(james.take(Link.OUTBOUND)),
        FixedReceiver(hello, io.BytesIO()),
    )
    bob = BobSession(hello, fields, receiver, random.Random(0).randbytes, idle_seconds=5)
    if accepted:
        work(bob)
        accept = bob.take(Link.FEEDBACK)
        for session in (alice, james):
            session.receive(Link.FEEDBACK, accept)
    return alice, james, bob


def play(alice, james, bob, rng, until):
    """Let messages and jobs take their turns in a random order, as a network might."""
    unheard = {alice: [], james: []}
    turns = [(alice, james), (james, bob), alice, james, bob]
    for _ in range(100_000):
        if until():
            return unheard
        turn = rng.choice(turns)
        if isinstance(turn, tuple):
            while turn[0].offers(Link.OUTBOUND) and turn[1].wants(Link.INBOUND):
                turn[1].receive(Link.INBOUND, turn[0].take(Link.OUTBOUND))
        elif rng.random() < 0.5:
            work(turn)
        else:
            while unheard.get(turn):
                turn.receive(Link.FEEDBACK, unheard[turn].pop(0))
        while bob.offers(Link.FEEDBACK):
            message = bob.take(Link.FEEDBACK)
            for queue in unheard.values():
                queue.append(message)
    raise AssertionError("the sessions are waiting for one another")


@pytest.mark.parametrize("seed", range(3))
def test_a_file_arrives_in_whatever_order_things_happen(seed):
    alice, james, bob = opened(noise(9000))
    unheard = play(alice, james, bob, random.Random(seed), lambda: bob.done)
    receipt = bob.receipt()
    for session, queue in unheard.items():
        for message in [*queue, receipt]:
            session.receive(Link.FEEDBACK, message)
    assert {session.phase for session in (alice, james, bob)} == {Phase.DONE}
    assert alice.report(0).delivered
    assert alice.report(0).corrupted == alice.hello.frames * alice.hello.plan.budget


def test_no_block_passes_before_bob_accepts():
    alice, james, bob = opened(accepted=False)
    work(alice)
    assert not alice.offers(Link.OUTBOUND)
    assert not james.wants(Link.INBOUND)
    assert not bob.wants(Link.INBOUND)
    assert alice.timeout.seconds == 9
    with pytest.raises(PeerError, match="a receipt came before Bob had accepted"):
        alice.receive(Link.FEEDBACK, wire.Receipt().encode())


@pytest.mark.parametrize("party", [0, 1], ids=["alice", "james"])
def test_when_the_forward_link_breaks_bob_gets_a_moment_to_say_why(party):
    session = opened()[party]
    session.lose(Link.OUTBOUND, GONE)
    timeout = session.timeout
    session.lose(Link.OUTBOUND, PeerError("a later complaint"))
    assert session.timeout is timeout
    assert timeout.error is GONE
    with pytest.raises(PeerError, match="Bob refused the transfer: his reason"):
        session.receive(Link.FEEDBACK, wire.encode_refuse("his reason"))


@pytest.mark.parametrize("party", [0, 1], ids=["alice", "james"])
def test_once_every_block_is_out_only_bob_can_end_the_wait(party):
    sessions = opened()
    session = sessions[party]
    play(*sessions, random.Random(0), lambda: session.phase is Phase.CONCLUDING)
    session.lose(Link.OUTBOUND, GONE)
    assert (session.phase, session.timeout) == (Phase.CONCLUDING, None)
    with pytest.raises(PeerError, match="gone"):
        session.lose(Link.FEEDBACK, GONE)


def test_an_answer_to_a_block_that_she_never_sent_is_refused():
    alice, _, bob = opened()
    bob.receive(Link.INBOUND, block())
    with pytest.raises(PeerError, match="had not been sent"):
        alice.receive(Link.FEEDBACK, bob.take(Link.FEEDBACK))


def test_bob_holds_two_frames_at_most_and_does_not_count_his_own_time():
    _, _, bob = opened(noise(9000))
    assert bob.hello.frames > 2
    for frame in range(2):
        for index in range(bob.hello.plan.blocks):
            assert bob.wants(Link.INBOUND)
            assert bob.timeout.seconds == 5
            bob.receive(Link.INBOUND, block(index, frame))
    assert not bob.wants(Link.INBOUND)
    assert bob.timeout is None
    work(bob)
    assert "frame 1 of" in bob.listed.reason
