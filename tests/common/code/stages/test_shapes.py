"""Every shape of a plan, against the planner's account of it."""

import itertools
import math
import random

import numpy as np
import pytest

from weldon_bob.feedback import answer
from weldon_common.code import slepian_wolf
from weldon_common.code.channel import Channel
from weldon_common.code.plan import Plan
from weldon_common.code.planner import Request, plan_frame
from weldon_common.code.primitives import weighted
from weldon_common.code.stages.exact import ExactStage
from weldon_common.code.stages.payload import Payload
from weldon_common.code.stages.syndrome import SyndromeStage
from weldon_common.code.strategy.choice import schedule_for


@pytest.mark.parametrize(
    "asked",
    [
        Request(2, 0.25, None, 1 << 16),
        Request(6, 0.2, None, 1 << 13),
        Request(256, 0.6, None, 1 << 13),
        Request(4, 0.05, None, 1 << 20, 1 / 32),
        Request(2, 0.2, 0.3, 1 << 20),
        Request(3, 0.3, 0.3, 1 << 19),
    ],
    ids=str,
)
def test_a_stage_is_undone_and_its_description_is_no_longer_than_planned(asked):
    plan, rng, kinds = plan_frame(asked), np.random.default_rng(0), set()
    limits = plan.catalogue.limits
    for pending in rng.uniform(limits[:-1], limits[1:]):
        schedule = schedule_for(plan)
        schedule.pending = pending
        shape, index = schedule.shape, schedule.index
        # As large a value as the length allows, to within a part in 2^40.
        shift = max(0, int(pending) - 40)
        value = int(2 ** (pending - shift)) - 2 << shift | random.Random(index).getrandbits(shift)
        payload = Payload(value)
        sent = shape.send(payload)
        assert len(sent) == shape.blocks * plan.block

        wrong = rng.random(len(sent)) < rng.uniform(0, 0.1 if shape.kind == "syndrome" else 1)
        received = ((sent + wrong * rng.integers(1, plan.q, len(sent))) % plan.q).astype(np.uint8)
        seeds = [rng.bytes(plan.seed_bytes) for _ in range(shape.blocks)]
        blocks = received.reshape(shape.blocks, -1)
        feedback = [answer(plan, i, blocks[i], seed) for i, seed in enumerate(seeds)]
        closing = schedule.close_stage(sent, feedback)
        if closing.resent:
            continue
        shape.describe(payload, sent, feedback, closing.level)
        plan.headers.push_header(payload, index, resent=False)
        assert math.log2(payload.value + 1) <= schedule.pending

        payload.room = schedule.pending
        assert plan.headers.pop_header(payload) == (index, False)
        assert np.array_equal(shape.undo(payload, received, seeds), sent)
        assert payload.value == value
        assert payload.room >= pending
        kinds.add(shape.kind)
    assert kinds >= {"exact", "ranked" if plan.full_feedback else "syndrome"}


@pytest.mark.parametrize("q", [2, 3])
def test_no_pattern_makes_a_repeated_stage_longer_than_its_line(q):
    channel = Channel(q, 0.1, 7, 7, 1)
    shape = ExactStage(channel, 1, copies=3, tilts=(weighted.PERIOD // 9,))
    for noise in itertools.product(range(q), repeat=7):
        payload = Payload(value := (1 << 40) - 1)
        sent, rest = shape.send(payload), payload.value + 1
        received = ((sent + noise) % q).astype(np.uint8)
        feedback = [answer(channel, 0, received, b"")]
        shape.describe(payload, sent, feedback, 0)
        (bits,) = shape.description_bits(np.array([shape.mismatches(sent, feedback)]))
        assert math.log2((payload.value + 1) / rest) <= bits + 1e-6
        assert np.array_equal(shape.undo(payload, received, [b""]), sent)
        assert payload.value == value


def test_a_repeated_stage_of_code_version_2_is_still_undone():
    """No stored transcript has blocks long enough for one."""
    shape = ExactStage(Channel(2, 0.1, 25, 25, 1), 1, copies=3, tilts=(1 << 21,))
    sent = np.array([0, 1, 1, 1, 1, 0, 1, 1] * 3 + [0], np.uint8)
    payload = Payload(167923)
    assert np.array_equal(shape.undo(payload, sent ^ (np.arange(25) % 6 == 1), [b""]), sent)
    assert payload.value == 0xABCDE


def test_a_frame_of_very_long_blocks_is_planned_and_survives_the_wire():
    plan = plan_frame(Request(256, 0.3, None, 1 << 24, 1 / 64))
    assert any(
        entry.shape.kind == "exact" and entry.shape.copies > 1 for entry in plan.catalogue.entries
    )
    assert Plan.from_wire(plan.to_wire()).catalogue == plan.catalogue
    assert plan.rate > 0.35


@pytest.mark.parametrize("letters", [2, 3, 4, 32])
def test_a_syndrome_stage_with_fewer_letters_survives_symbols_from_outside_them(letters):
    channel, rng = Channel(256, 0.1, 4096, 2048, 16), np.random.default_rng(letters)
    shape = SyndromeStage(channel, 1, 2, letters)
    payload = Payload(value := int.from_bytes(rng.bytes(1000)))
    sent = shape.send(payload)
    received = np.where(rng.random(2048) < 0.05, rng.integers(256, size=2048), sent).astype("u1")
    level = int(np.searchsorted(slepian_wolf.design_noise(letters, shape.size), 0.12))
    shape.describe(payload, sent, [answer(channel, 0, received, b"the seed")], level)
    assert payload.value < value
    assert np.array_equal(shape.undo(payload, received, [b"the seed"]), sent)
    assert payload.value == value
