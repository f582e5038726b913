import contextlib

import msgpack
import numpy as np
import pytest

from weldon_common.code.channel import budget_for
from weldon_common.code.endings.reed_solomon import ReedSolomonEnding
from weldon_common.code.plan import FixedPlan, Plan
from weldon_common.code.planner import Request, plan_frame
from weldon_common.code.planner.sizing import plan_for_length
from weldon_common.code.primitives.radius import frontier
from weldon_common.errors import PeerError, PlanError

HARD = Request(2, 0.25, None, 1 << 16)


@pytest.fixture(scope="module")
def plan():
    return plan_frame(Request(3, 0.1, None, 4096))


@pytest.mark.parametrize(("rho", "n", "budget"), [(0.29, 100, 29), (1 / 3, 300, 100), (0.1, 19, 1)])
def test_the_budget_is_the_floor_of_the_fraction_meant(rho, n, budget):
    assert budget_for(rho, n) == budget


def test_a_plan_survives_the_wire(plan):
    assert Plan.from_wire(msgpack.unpackb(msgpack.packb(plan.to_wire()))) == plan


@pytest.mark.parametrize("junk", [None, True, "2", -1, 2**40, float("nan"), {}, [[1]]])
def test_junk_in_any_field_is_refused_by_name(plan, junk):
    for name in plan.to_wire():
        with pytest.raises(PeerError, match=name):
            Plan.from_wire(plan.to_wire() | {name: junk})


@pytest.mark.parametrize("table", ["shapes", "choices", "endings"])
@pytest.mark.parametrize("junk", [None, "x", -1, 2**50, float("nan"), []])
def test_junk_in_any_cell_is_refused(table, junk):
    for wire in (plan_frame(Request(2, 0.05, 0.1, 1 << 17)).to_wire(), plan_frame(HARD).to_wire()):
        for row in (wire[table][0], wire[table][-1]):
            for column, value in enumerate(row):
                row[column] = junk
                with pytest.raises(PeerError, match="the plan's"):
                    Plan.from_wire(wire)
                row[column] = value


@pytest.mark.parametrize(("column", "change"), [(-1, -1), (-1, 5000), (-2, 1), (-4, -5)])
def test_a_reed_solomon_ending_whose_cost_radius_or_rule_is_altered_is_refused(
    plan, column, change
):
    row = ReedSolomonEnding(plan.q, plan.n, *frontier(plan.q, plan.n, 24)[-1].tolist()).row()
    assert Plan.from_wire(plan.to_wire() | {"endings": [row]})
    row[column] += change
    with pytest.raises(PeerError, match="ending"):
        Plan.from_wire(plan.to_wire() | {"endings": [row]})


@pytest.mark.parametrize(
    "endings",
    [[[1 << 16, 1 << 12, 1 << 15]], [[length << 8, 1 << 21, 0] for length in range(1, 257)]],
    ids=["a list of every word", "too many words"],
)
def test_word_endings_that_would_take_bob_too_long_are_refused(endings):
    with pytest.raises(PeerError, match="too many words"):
        Plan.from_wire(plan_frame(HARD).to_wire() | {"endings": endings})


@pytest.mark.system
def test_every_plan_that_the_planner_makes_survives_the_wire():
    rng, made = np.random.default_rng(0), 0
    requests = [Request(6, 0.46464, None, 3395, 1 / 97)]
    for _ in range(8):
        q, blocks = int(rng.choice([2, 3, 6, 37, 256])), int(rng.integers(3, 200))
        feedback = rng.choice([None, 0.3, 0.9])
        n = blocks * int(rng.integers(5, 900))
        requests.append(Request(q, rng.uniform(0, 0.6 - 0.6 / q), feedback, n, 1 / blocks))
    for request in requests:
        with contextlib.suppress(PlanError):
            plan, _ = plan_for_length(request, request.n)
            assert Plan.from_wire(msgpack.unpackb(msgpack.packb(plan.to_wire()))) == plan
            assert plan.feedback_rate <= (request.feedback or 1)
            made += 1
    assert made > 5


def test_one_sample_falls_in_each_stratum():
    plan = FixedPlan(2, 0.1, 4000, 1000, stratum=7)
    positions = plan.sample_positions(b"12345678")
    assert (positions // 7).tolist() == list(range(142))
    assert set(positions % 7) == set(range(7))
    assert not np.array_equal(positions, plan.sample_positions(b"12345679"))


def test_the_feedback_rate_counts_the_seed_in_q_ary_symbols():
    assert FixedPlan(2, 0.1, 4000, 1000, stratum=10).feedback_rate == 0.164
    assert FixedPlan(3, 0.1, 4000, 1000, stratum=10).feedback_rate == 0.141
    assert FixedPlan(3, 0.1, 4000, 1000, stratum=1).feedback_rate == 1
