"""`view.stage` against Alice's own record of her stages."""

import pickle

import pytest

import weldon
from tests.network import noise, synchronous
from weldon.simulation.transfer import carry
from weldon_alice.envelopes import hello_for, make_hello
from weldon_alice.session import AliceSession
from weldon_alice.source import Source
from weldon_common.code.planner import Request
from weldon_common.network.events import BlockSent
from weldon_james import watcher
from weldon_james.channel import JammedChannel
from weldon_james.jammer import FunctionJammer
from weldon_james.jammers.blind import uniform

ADAPTIVE = Request(feedback=0.1, adaptive=True, n=1 << 14)


def watch(request, size, reads, name="a"):
    """For each block at which `reads` says so: what James read, and the stage that it was in."""
    seen, truth, hello = {}, [], make_hello(request, size)

    def jam(view):
        if reads(position := view.frame * view.plan.blocks + view.index):
            seen[position] = view.stage
        return uniform(view)

    def note(event):
        if isinstance(event, BlockSent):
            truth.append(event.stage)

    channel = JammedChannel(hello.plan, FunctionJammer(jam), frames=hello.frames, seed=0)
    alice = AliceSession(hello, Source.from_bytes(name, noise(size)))
    assert carry(alice, channel, observer=note) == [noise(size)]
    return [(at, stage, truth[at]) for at, stage in seen.items()], hello.plan


@pytest.mark.parametrize(
    ("asked", "size"),
    [
        (Request(feedback=None, n=1 << 12), 300),
        (Request(rho=0.05, feedback=0.1, n=1 << 17), 9000),
        (Request(feedback=0), 100),
        (ADAPTIVE, 100),
        (ADAPTIVE, 30_000),
    ],
    ids=["full", "sampled", "none", "short adaptive", "adaptive"],
)
@pytest.mark.parametrize("reads", [lambda at: True, lambda at: at % 23 == 1], ids=["all", "some"])
def test_he_reads_the_stage_that_she_is_in(asked, size, reads):
    pairs, plan = watch(asked, size, reads)
    assert pairs
    for at, read, hers in pairs:
        at = at if plan.adaptive else at % plan.blocks
        assert (read.kind, read.blocks, read.left) == (
            hers.kind,
            hers.blocks,
            hers.start + hers.blocks - at,
        )
        assert (read.radius is None) == (hers.kind != "termination")
        assert read.pending == hers.pending or (plan.adaptive and size < 1000)


def test_he_can_start_to_follow_late_but_not_for_ever(monkeypatch):
    blocks = make_hello(ADAPTIVE, 30_000).plan.blocks
    pairs, plan = watch(ADAPTIVE, 30_000, lambda at: at > 5 * blocks)
    assert all(read.pending == hers.pending for _, read, hers in pairs)
    assert len({hers.start for _, _, hers in pairs}) > 2
    monkeypatch.setattr(watcher, "MOST_UNREAD", 3 * plan.n)
    assert {read for _, read, _ in watch(ADAPTIVE, 30_000, lambda at: at > 5 * blocks)[0]} == {None}


def test_he_sees_that_he_has_lost_her_when_a_try_is_not_where_he_expects_it():
    pairs, _ = watch(Request(adaptive=True), 1000, lambda at: True, name="a" * 200)
    assert pairs[0][1].kind != pairs[0][2].kind
    assert {read for _, read, _ in pairs[1:]} == {None}


def test_he_does_not_guess_at_a_streams_pieces():
    source, seen = Source.from_bytes("a", b"a line"), []
    hello = hello_for(Request(adaptive=True, stream=True), source, "id", b"key")
    jammer = FunctionJammer(lambda view: seen.append(view.stage) or view.block)
    carry(AliceSession(hello, source, b"key"), JammedChannel(hello.plan, jammer), b"key")
    assert set(seen) == {None}


def test_a_jammer_who_never_asks_has_no_follower(monkeypatch):
    monkeypatch.setattr(watcher, "_LateFollower", None)
    assert watch(ADAPTIVE, 30_000, lambda at: False)[0] == []


def test_a_view_can_still_be_copied_to_another_process():
    def jam(view):
        if view.index == 0:
            assert view.stage
            bare = weldon.View(**vars(view) | {"feedback": [], "earlier_feedback": []})
            assert pickle.loads(pickle.dumps(bare)).stage is None
        return view.block

    assert weldon.simulate(weldon.plan(feedback="full", n=1 << 12), jam, trials=1).delivered


@pytest.mark.parametrize(
    "options", [{"feedback": "full"}, {"adaptive": True, "n": 1 << 14}], ids=str
)
@synchronous
async def test_he_follows_her_over_sockets(tmp_path, options):
    kinds = []

    def jam(view):
        kinds.append(view.stage.kind)
        return uniform(view)

    async with weldon.Bob(out=tmp_path) as bob, weldon.James(bob=bob.url, jammer=jam) as james:
        report = await weldon.send(noise(30_000), via=james.url, bob=bob.url, **options)
    assert report.delivered
    assert kinds[-1] == "termination"
    assert {"exact", "syndrome"} & set(kinds)
