"""The try: its radius, what it costs James and Bob, and the short pieces of a stream."""

import dataclasses
import io
import math
import random

import numpy as np
import pytest

from tests.adaptive.runs import run, small
from weldon_alice.encoder import Encoder
from weldon_bob.adaptive import AdaptiveDecoder, WholeReading
from weldon_common.code.adaptive.rateless import Rateless
from weldon_common.code.plan import Plan
from weldon_common.code.strategy.schedule import End, Try
from weldon_common.errors import PeerError
from weldon_james.follower import Follower
from weldon_james.jammers.adaptive import empty_readings

#: The bytes of a file's envelope.
SEALED = 65


def short(size=1000, **options):
    return small(feedback=0.05, size=size + SEALED, **options)


def rate(plan, jammer, noise, transfers):
    runs = [run(plan, jammer, noise, number)[0] for number in range(transfers)]
    assert all(played.encoder.confirmed for played in runs)
    bits = 8 * (plan.message_bytes - SEALED) * transfers
    return bits / math.log2(plan.q) / sum(played.symbols for played in runs)


@pytest.mark.parametrize(
    ("size", "jammer", "noise", "least"),
    [
        (100, "uniform", 0.1, 0.12),
        (1000, "none", 0, 0.38),
        (1000, "uniform", 0.1, 0.27),
        (1000, "optimal", 0.1, 0.14),
        (10_000, "uniform", 0.1, 0.3),
    ],
)
def test_short_files_reach_their_rates(size, jammer, noise, least):
    assert rate(short(size), jammer, noise, 5) >= least


@pytest.mark.parametrize(("q", "inner"), [(2, (24, 12)), (2, (14, 9)), (6, (11, 4)), (256, (4, 2))])
def test_a_word_is_found_at_its_radius_and_not_past_it(q, inner):
    """The errors go where they cost most: just enough in each span to take its vote away."""
    code, rng = Rateless(q, 200, 3, *inner, k=30, spans=24, slots=4), np.random.default_rng(0)
    each = code.code.inner.half + 1
    for slots in (2, 3, 4):
        for extra in (0, each):
            payload = random.Random(slots).getrandbits(code.bits)
            word = code.encode(2, payload)[:slots].astype(np.int64)
            spans = rng.permutation(slots * code.spans)
            places = (spans[:, None] * code.inner_length + np.arange(each)).ravel()
            row, column = np.divmod(places, code.spans * code.inner_length)
            chosen = slice(
                (slots * code.spans - code.k + 1) * each if extra else code.radius(slots)
            )
            word[row[chosen], column[chosen]] += 1
            found = code.find([code.unmask((row % q).astype(np.uint8)) for row in word])
            assert found == (None if extra else (2, payload))


def test_plain_noise_is_dismissed_without_decoding(monkeypatch):
    code, rng = short().rateless, np.random.default_rng(0)
    monkeypatch.setattr(type(code.code), "decode", None)
    noise = rng.integers(2, size=(code.slots, code.slot * code.block), dtype=np.uint8)
    slots = [code.unmask(row) for row in noise]
    assert not any(code.find(slots[:count]) for count in range(1, code.slots + 1))


def test_a_james_who_holds_a_try_to_its_end_pays_for_it_and_the_stages_take_over():
    plan = short()
    code = plan.rateless
    played, errors = run(plan, "ending-killer", 0.149)
    assert played.encoder.confirmed
    assert [stage.kind for stage in played.stages].index("syndrome") == code.slots
    held = code.slots * code.slot
    assert plan.gears[0].price * held - sum(played.errors[:held]) <= code.most_saved
    assert played.decoder.account(played.decoder.files()[0]).corrupted == errors
    assert played.feedback <= plan.feedback_rate * played.symbols


def test_she_ends_a_try_when_false_readings_leave_her_no_proof_that_he_pays():
    plan = short()
    code, follower = plan.rateless, Follower(plan)

    def displace(view):
        follower.advance(view)
        if not isinstance(follower.move, Try):
            return view.block
        return empty_readings(plan, follower.position, 1, view.rng)[0]

    played, errors = run(plan, displace, 1)
    tried = [stage.kind for stage in played.stages].index("syndrome")
    assert 0 < tried < code.slots
    assert plan.gears[0].price * code.slot * tried <= code.most_saved
    assert played.encoder.confirmed
    assert played.decoder.account(played.decoder.files()[0]).corrupted == errors
    assert played.feedback <= plan.feedback_rate * played.symbols


def test_she_makes_no_try_in_noise_that_it_cannot_bear():
    plan = short(10_000)
    follower, moves = Follower(plan), set()

    def jam(view):
        follower.advance(view)
        moves.add(type(follower.move))
        return view.scatter(int(1.1 * plan.rateless.most_noise * plan.block))

    assert run(plan, jam, 1)[0].encoder.confirmed
    assert End in moves
    assert Try not in moves


@pytest.mark.parametrize(
    "change",
    [
        {0: 25},
        {2: 0},
        {2: 2},
        {2: 4097},
        {3: 10**6},
        {4: 33},
        {4: 32},
        {5: math.nan},
        {0: 16, 1: 15, 2: 2000, 3: 400, 4: 30},
    ],
    ids=str,
)
def test_a_try_that_is_no_code_or_too_much_work_is_refused(change):
    wire = short().to_wire()
    assert Plan.from_wire(wire) == short()
    wire["rateless"] = [change.get(at, value) for at, value in enumerate(wire["rateless"])]
    with pytest.raises(PeerError, match=r"rateless|inner code"):
        Plan.from_wire(wire)


def test_a_try_too_long_for_bob_to_hold_is_refused_however_few_its_spans():
    row = [24, 12, 100, 100, 32, 0, 0]
    assert Rateless.read(2, 1 << 18, 1, row).slots == 32
    with pytest.raises(PeerError, match="too long"):
        Rateless.read(2, 1 << 18, 2, row)


def stream(plan, pieces, noise, after_a_piece=lambda decoder: None):
    """The symbols that each piece took, and the errors in all, over an even noise."""
    pieces = [(piece, at == len(pieces)) for at, piece in enumerate(pieces, 1)]
    encoder, decoder = Encoder(plan, pieces), AdaptiveDecoder(plan, io.BytesIO())
    rng, ends, errors = np.random.default_rng(0), [0], 0
    while (block := encoder.next_block()) is not None:
        wrong = rng.random(plan.block) < noise
        errors += int(wrong.sum())
        encoder.receive(decoder.receive(block ^ wrong, rng.bytes))
        if decoder.last_whole == encoder.given:
            reading = [*decoder.readings.values()][-1]
            assert decoder.blocks.get(reading.body) == pieces[len(ends) - 1][0]
            ends.append(encoder.given)
            after_a_piece(decoder)
    assert encoder.confirmed
    assert decoder.account(decoder.files()[0]).corrupted == errors
    return np.diff(ends) * plan.block


def test_every_line_of_a_stream_is_cheap_and_a_fast_pipe_is_not_slow():
    plan, rng = short(100_000, stream=True), random.Random(0)
    lengths = stream(plan, [rng.randbytes(size) for size in (116, 0, 116, 100_000, 116)], 0.1)
    assert max(*lengths[:3], lengths[4]) <= 16_000
    assert 8 * 100_000 / lengths[3] >= 0.43


def test_bobs_state_need_not_grow_with_a_stream():
    plan, ends, sizes = short(100_000, stream=True), [0], []

    def forget(decoder):
        decoder.forget_before(ends[-1])
        ends.append(decoder.last_whole)
        latest = [*decoder.readings.values()][-1]
        assert isinstance(latest, WholeReading)
        assert len(decoder.readings) == len(latest.lineage()) <= 2
        assert decoder.blocks.size == decoder.blocks._file.seek(0, io.SEEK_END)
        sizes.append((decoder.blocks.size, len(decoder.blocks._seeds), len(decoder._last_seen)))

    stream(
        plan,
        [b"%116d" % line for line in range(10)] + [bytes(3000)] + [b"x" * 116] * 20,
        0.1,
        forget,
    )
    assert max(sizes[-15:]) <= max(sizes[:10])


def test_an_ending_that_reaches_back_into_what_bob_has_forgotten_is_dead():
    plan = dataclasses.replace(short(), rateless=None)
    decoder, rng = AdaptiveDecoder(plan, io.BytesIO()), np.random.default_rng(0)
    for _ in range(3):
        decoder.receive(np.zeros(plan.block, np.uint8), rng.bytes)
    decoder.forget_before(3)
    words = empty_readings(plan, 3, 4, rng)
    verdicts = [decoder.receive(word, rng.bytes).verdict for word in words]
    assert 0 < sum(map(bool, verdicts)) < 4
    assert all(name.end >= 3 for name in decoder.readings)
