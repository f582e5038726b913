"""Realignment, on a pretend clock."""

import dataclasses
import random

import pytest

from tests.links.lines import ADAPTIVE, DATA, FIXED, Line, Run, hello_for
from tests.network import noise
from weldon_common.code.planner import Request
from weldon_common.errors import PeerError
from weldon_common.network import wire
from weldon_common.network.events import BlockSent, LinkDoubted, Slipped
from weldon_common.network.packing import pack_symbols
from weldon_common.network.session import Link

SYSTEM = pytest.mark.system


def delivered(run):
    report = run.finish()
    assert report.delivered
    assert run.files == [DATA]
    return report


def blocks_of(run):
    return b"".join(pack_symbols(each.symbols, run.hello.plan.q) for each in run.all(BlockSent))


@pytest.mark.parametrize(
    ("size", "every"),
    [(-1, 99), (5000, 99), *(pytest.param(size, 1, marks=SYSTEM) for size in (-5000, -1, 1, 5000))],
)
def test_a_slip_in_any_stage_or_ending_costs_time_and_not_the_file(size, every):
    delivered(clean := Run(Line(0.01)))
    block = clean.hello.plan.block // 8
    starts = sorted({each.stage.start * block for each in clean.all(BlockSent)})
    for offset in [0, *(start + 7 for start in starts[every::every]), len(clean.written) - 1]:
        run = Run(Line(0.01, {offset: size}))
        report = delivered(run)
        assert len(run.written) < len(clean.written) + 6 * abs(size) + 12_000
        if offset < len(DATA):
            assert report.slips >= 1
            assert run.all(Slipped)[0].size * size > 0


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=SYSTEM) for seed in range(1, 8))])
def test_many_slips_of_both_kinds_on_a_slow_line(seed):
    rng = random.Random(seed)
    slips = {rng.randrange(40_000): rng.choice([-900, -64, -1, 1, 3, 700]) for _ in range(6)}
    delivered(Run(Line(0.01, slips, seed), speed=960, piece=rng.choice([16, 96, 960])))


def test_a_drop_of_whole_blocks_is_found_too():
    block = hello_for(ADAPTIVE, len(DATA)).plan.block // 8
    assert delivered(Run(Line(0, {4 * block: -2 * block}))).slips == 1


def test_a_slip_that_the_samples_hide_is_found_at_last(monkeypatch):
    monkeypatch.setattr("weldon_alice.suspicion._ALARM", 1e9)
    monkeypatch.setattr("weldon_alice.suspicion.CHECK_BLOCKS", 8)
    assert delivered(Run(Line(0, {100: 1}))).slips == 1


class Imitator:
    """Changes bytes only, so that Bob gets just what a dropped byte or an added one would give."""

    def __init__(self, shift, start, stop):
        self.shift, self.start, self.stop, self.seen = shift, start, stop, bytearray()

    def __call__(self, data):
        first = len(self.seen)
        self.seen += data
        return bytes(
            self.seen[min(at + self.shift * (self.start <= at < self.stop), len(self.seen) - 1)]
            for at in range(first, len(self.seen))
        )


@pytest.mark.parametrize("pace", [{}, {"speed": 960, "piece": 96}, {"delay": 0.4}], ids=str)
@pytest.mark.parametrize("shift", [-1, 1])
@pytest.mark.parametrize("request_", [ADAPTIVE, FIXED], ids=["adaptive", "fixed"])
def test_a_james_who_imitates_a_slip_cannot_move_her(request_, shift, pace):
    run = Run(Imitator(shift, 3000, 8000), request_, **pace)
    assert delivered(run).slips == 0
    assert run.written == blocks_of(run)
    counts = [fields for fields in run.heard if fields["type"] == "count"]
    block = run.hello.plan.block // 8
    assert any(3000 < block * count["index"] < 9000 for count in counts), "she must have looked"


@pytest.mark.parametrize("size", [-1, 1])
def test_in_a_fixed_frame_a_slip_counts_against_the_budget(size):
    run = Run(Line(0, {3000: size}), FIXED)
    report = delivered(run)
    assert report.slips == 1
    assert 0 < report.corrupted <= 8 * (2048 + 2 * run.hello.plan.block // 8)


def test_too_many_slips_lose_a_fixed_frame_and_nothing_hangs():
    report = Run(Line(0, dict.fromkeys(range(0, 99_000, 2500), -1)), FIXED).finish()
    assert not report.delivered
    assert "cannot be decoded" in report.reason


@SYSTEM
@pytest.mark.parametrize("q", [4, 16, 256])
def test_each_alphabet_that_fills_a_byte(q):
    request = dataclasses.replace(FIXED, q=q, n=None, kappa=None, rho=0.25)
    assert delivered(Run(Line(0.001, {5000: 2}), request)).slips == 1


@pytest.mark.parametrize("piece", [1, 50])
def test_a_james_who_trickles_cannot_push_the_feedback_past_its_ceiling(monkeypatch, piece):
    monkeypatch.setattr("weldon_bob.bare_session._MOST_QUIET", 1e-5)  # He pauses after each piece.
    run = Run(Line(), speed=20_000, piece=piece)
    report, plan = delivered(run), run.hello.plan
    counts = sum(fields["type"] == "count" for fields in run.heard)
    assert counts >= report.symbols // plan.block - 1
    said = list(run.feedback_bits())
    assert all(bits <= ADAPTIVE.feedback * blocks * plan.block for bits, blocks in said[3:])
    assert said[-1][0] / report.symbols <= report.feedback_rate + 1e-4 <= ADAPTIVE.feedback + 1e-4


def test_with_no_feedback_allowed_bob_gives_no_count():
    run = Run(Line(0.001), Request(rho=0.02, feedback=0), DATA[:100], speed=100, piece=5)
    assert run.finish().delivered
    assert list(run.feedback_bits())[-1][0] == 0


def test_what_she_says_past_james_is_the_same_for_two_files_of_one_size():
    runs = [Run(Line(0.05, {4000: -3})), Run(Line(), data=bytes(len(DATA)))]
    assert all(run.finish().delivered for run in runs)
    assert runs[0].said == runs[1].said == [runs[0].hello.encode(), wire.STOP]


class Buffering:
    """Passes bytes on only in whole buffers, as C's standard output does."""

    def __init__(self, size):
        self.size, self.held = size, b""

    def __call__(self, data):
        self.held += data
        whole = len(self.held) // self.size * self.size
        out, self.held = self.held[:whole], self.held[whole:]
        return out


@pytest.mark.parametrize("size", [1000, 4096, 8192, 65536])
def test_a_filter_that_holds_bytes_back_is_named(size):
    run = Run(Buffering(size))
    try:
        outcome = "delivered" if run.finish().delivered else ""
    except PeerError as error:
        outcome = str(error)
    assert outcome == "delivered" or "bytes back" in outcome
    assert run.now < 400


def test_a_dead_line_is_named_early_and_ends_at_the_timeout():
    run = Run(lambda data: b"")
    with pytest.raises(PeerError, match=r"for 120 s: it may be dead or unplugged"):
        run.finish()
    assert "unplugged" in run.all(LinkDoubted)[0].text


def test_a_line_that_comes_back_loses_nothing():
    line = Line()
    run = Run(lambda data: b"" if line.offset > 5000 and run.now < 30 else line(data))
    assert delivered(run).slips >= 1


@pytest.mark.parametrize("ratio", [0.3, pytest.param(3, marks=SYSTEM)])
def test_a_wrong_baud_rate_is_named(ratio):
    rng = random.Random(0)
    run = Run(lambda data: rng.randbytes(int(ratio * len(data)) + 1), speed=11_520, idle=30)
    with pytest.raises(PeerError, match="baud rate"):
        run.finish()
    assert any("baud rate" in event.text for event in run.all(LinkDoubted))
    assert run.now < 90


@pytest.mark.parametrize("piece", [1, 16, 960])
def test_9600_baud_is_slow_and_not_dead(piece):
    run = Run(Line(0.01), speed=960, piece=piece)
    assert delivered(run).slips == 0
    assert not run.all(LinkDoubted)
    assert run.now < 1.3 * len(run.written) / 960


def test_what_came_before_his_accept_is_not_hers():
    run = Run(Line())
    run.bob.receive(Link.INBOUND, noise(77))
    assert delivered(run).corrupted == 0


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [({"index": 5}, "was due"), ({"held": b"\xff\xff\xff"}, "fewer bytes"), ({}, "none was due")],
)
def test_a_bad_count_is_refused(changes, complaint):
    run = Run(Line())
    count = wire.load(wire.encode_count(run.hello.plan, 0, 1))
    if not changes:
        run.alice.receive(Link.FEEDBACK, wire.dump(count))
    with pytest.raises(PeerError, match=complaint):
        run.alice.receive(Link.FEEDBACK, wire.dump(count | changes))
