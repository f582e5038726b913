"""Every shape, against the planner's account of it."""

import dataclasses
import math
import random

import numpy as np
import pytest

from weldon_bob.feedback import answer
from weldon_common.code.planner import Request, plan_frame
from weldon_common.code.planner.game import remainder
from weldon_common.code.planner.replies import replies_to
from weldon_common.code.stages.catalogue import catalogue
from weldon_common.code.stages.payload import Payload


@pytest.mark.parametrize(
    "asked",
    [
        Request(2, 0.1, None, 1 << 14),
        Request(6, 0.2, None, 1 << 13),
        Request(256, 0.3, None, 1 << 12),
        Request(2, 0.05, 0.1, 1 << 17),
        Request(3, 0.05, 0.1, 1 << 16),
    ],
    ids=str,
)
def test_a_stage_is_undone_and_its_description_is_no_longer_than_planned(asked):
    plan = dataclasses.replace(plan_frame(asked), final_bits=18)  # Small, so some are ranked.
    rng = np.random.default_rng(0)
    shapes, kinds = catalogue(plan), set()
    for index, shape in enumerate(shapes.shapes):
        if shape.blocks > 4 and index % 9:
            continue
        pending = shape.bits + int(rng.integers(-3, 40))
        value = random.Random(index).getrandbits(pending) | 1 << pending - 1
        payload = Payload(value)
        sent = shape.send(payload)
        assert len(sent) == shape.blocks * plan.block

        wrong = rng.random(len(sent)) < rng.uniform(0, 0.1 if shape.kind == "syndrome" else 0.4)
        received = ((sent + wrong * rng.integers(1, plan.q, len(sent))) % plan.q).astype(np.uint8)
        seeds = [rng.bytes(plan.seed_bytes) for _ in range(shape.blocks)]
        blocks = received.reshape(shape.blocks, -1)
        feedback = [answer(plan, i, blocks[i], seed) for i, seed in enumerate(seeds)]
        noise = shape.noise(sent, feedback)
        errors = np.count_nonzero(shape.cleanest(noise)[1] if shape.kind == "exact" else noise)
        replies = replies_to(shapes, index, plan.failure)
        reply = np.searchsorted(replies.errors, errors, side="right") - 1
        if math.isinf(replies.bits[reply]):
            continue

        level = 0 if replies.levels is None else int(replies.levels[reply])
        shape.describe(payload, sent, feedback, level)
        shapes.push_header(payload, index, resent=False)
        planned = remainder(float(pending), float(shape.bits)) + replies.bits[reply]
        assert math.log2(payload.value + 1) <= planned

        assert shapes.pop_header(payload) == (shape, False)
        assert np.array_equal(shape.undo(payload, received, seeds), sent)
        assert payload.value == value
        kinds.add(shape.kind)
    assert kinds == {"exact", "ranked"} | (set() if plan.full_feedback else {"syndrome"})
