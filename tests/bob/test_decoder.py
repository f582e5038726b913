import itertools

import numpy as np
import pytest

from tests.frames import noise_at, send
from weldon_bob.fixed import decode
from weldon_common.code.planner import Request, plan_frame
from weldon_common.code.planner.sizing import plan_with_stages
from weldon_common.errors import UsageError

REQUESTS = [
    Request(2, 0.1, None, 1 << 14),
    Request(2, 0.25, None, 1 << 16),
    Request(6, 0.2, None, 1 << 13),
    Request(256, 0.4, None, 1 << 13),
    Request(2, 0.05, 0.1, 1 << 17),
    Request(3, 0.05, 0.1, 1 << 16),
    Request(256, 0.2, 0.1, 1 << 15),
    Request(2, 0.1, 0, 1 << 12),
    Request(5, 0.2, 0, 1009),
]


def placings(plan, rng):
    budget, n = plan.budget, plan.n
    yield np.arange(budget)
    yield np.arange(n - budget, n)
    yield rng.choice(n, budget, replace=False)
    for _ in range(3):  # Noise whose density changes at a few random places.
        density = rng.random(6)[np.searchsorted(np.sort(rng.integers(n, size=5)), np.arange(n))]
        yield np.argsort(rng.random(n) / density**2)[:budget]


@pytest.mark.parametrize("asked", REQUESTS, ids=str)
def test_the_message_is_listed_at_its_true_distance_however_the_budget_is_placed(asked):
    plan, rng = plan_frame(asked), np.random.default_rng(1)
    for places in placings(plan, rng):
        message = rng.bytes(plan.message_bytes)
        encoder, received, seeds = send(plan, message, noise_at(plan, places, rng), rng)
        (found,) = [each for each in decode(plan, received, seeds) if each.message == message]
        assert found.distance == plan.budget
        steps = [[(s.kind, s.start, s.resent) for s in side.stages] for side in (found, encoder)]
        assert steps[0] == steps[1]


def search(plan, patterns, rng):
    """Play every pattern of error places, and return the courses that the stages took."""
    message, courses = rng.bytes(plan.message_bytes), set()
    for places in patterns:
        encoder, received, seeds = send(plan, message, noise_at(plan, list(places), rng), rng)
        listed = {each.message: each.distance for each in decode(plan, received, seeds)}
        assert listed[message] == len(places)
        courses.add(tuple((stage.start, stage.pending) for stage in encoder.stages))
    return courses


@pytest.mark.system
def test_no_error_pattern_wins_on_a_tiny_frame():
    """Alice is deterministic, so trying every pattern covers every adaptive James."""
    plan = plan_with_stages(Request(2, 2 / 64, None, 64, 1 / 8), 64).plan
    patterns = (p for weight in range(3) for p in itertools.combinations(range(64), weight))
    assert plan.budget == 2
    assert len(search(plan, patterns, np.random.default_rng(2))) > 1


@pytest.mark.parametrize(("q", "n", "budget"), [(2, 128, 4), (6, 64, 4), (256, 128, 3)])
def test_no_way_to_share_the_budget_among_the_blocks_wins_on_a_small_frame(q, n, budget):
    plan, rng = (
        plan_with_stages(Request(q, budget / n, None, n, 1 / 8), n).plan,
        np.random.default_rng(q),
    )
    places = rng.permuted(np.arange(n).reshape(8, -1), axis=1)
    patterns = (
        [places[block, blocks[:index].count(block)] for index, block in enumerate(blocks)]
        for blocks in itertools.combinations_with_replacement(range(8), budget)
    )
    assert len(search(plan, patterns, rng)) > 1


def test_past_the_budget_the_distance_says_by_how_much():
    plan, rng = plan_frame(REQUESTS[0]), np.random.default_rng(3)
    message, noise = rng.bytes(plan.message_bytes), noise_at(plan, slice(plan.budget + 9), rng)
    _, received, seeds = send(plan, message, noise, rng)
    (found,) = decode(plan, received, seeds)
    assert (found.message, found.distance) == (message, plan.budget + 9)


@pytest.mark.parametrize("asked", REQUESTS, ids=str)
def test_forged_endings_over_noise_yield_only_well_formed_candidates(asked):
    plan, rng = plan_frame(asked), np.random.default_rng(4)
    seeds = [rng.bytes(plan.seed_bytes) for _ in range(plan.blocks)]
    for code in plan.endings[:: max(1, len(plan.endings) // 5)]:
        received = rng.integers(plan.q, size=plan.n, dtype=np.uint8)
        received[-code.length :] = code.encode(
            int.from_bytes(rng.bytes(200)) % (1 << plan.final_bits)
        )
        candidates = decode(plan, received, seeds)
        assert len(candidates) <= code.list_bound
        for each in candidates:
            assert len(each.message) == plan.message_bytes
            assert sum(stage.blocks for stage in each.stages) == plan.blocks


def test_a_frame_of_the_wrong_form_is_refused():
    plan = plan_frame(REQUESTS[0])
    with pytest.raises(UsageError, match="16384 symbols"):
        decode(plan, np.zeros(5, np.uint8), [b""] * plan.blocks)
    with pytest.raises(UsageError, match="less than q"):
        decode(plan, np.full(plan.n, 2, np.uint8), [b""] * plan.blocks)
