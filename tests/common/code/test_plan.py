import msgpack
import numpy as np
import pytest

from weldon_common.code.channel import budget_for
from weldon_common.code.plan import Plan
from weldon_common.code.planner import Request, plan_frame
from weldon_common.errors import PeerError


@pytest.fixture(scope="module")
def plan():
    return plan_frame(Request(3, 0.1, None, 4096))


@pytest.mark.parametrize(("rho", "n", "budget"), [(0.29, 100, 29), (1 / 3, 300, 100), (0.1, 19, 1)])
def test_the_budget_is_the_floor_of_the_fraction_meant(rho, n, budget):
    assert budget_for(rho, n) == budget


def test_a_plan_survives_the_wire(plan):
    assert Plan.from_wire(msgpack.unpackb(msgpack.packb(plan.to_wire()))) == plan


@pytest.mark.parametrize("junk", [None, True, "2", -1, 2**40, float("nan"), [], [[1]]])
def test_junk_in_any_field_is_refused_by_name(plan, junk):
    for name in plan.to_wire():
        with pytest.raises(PeerError, match=name):
            Plan.from_wire(plan.to_wire() | {name: junk})


@pytest.mark.parametrize(("column", "change"), [(-1, -1), (-1, 2000), (-2, 1), (-4, -5)])
def test_an_ending_whose_cost_radius_or_rule_is_altered_is_refused(plan, column, change):
    wire = plan.to_wire()
    wire["endings"][-1][column] += change
    with pytest.raises(PeerError, match="ending"):
        Plan.from_wire(wire)


def test_one_sample_falls_in_each_stratum():
    plan = Plan(2, 0.1, 4000, 1000, stratum=7)
    positions = plan.sample_positions(b"12345678")
    assert (positions // 7).tolist() == list(range(142))
    assert set(positions % 7) == set(range(7))
    assert not np.array_equal(positions, plan.sample_positions(b"12345679"))


def test_the_feedback_rate_counts_the_seed_in_q_ary_symbols():
    assert Plan(2, 0.1, 4000, 1000, stratum=10).feedback_rate == 0.164
    assert Plan(3, 0.1, 4000, 1000, stratum=10).feedback_rate == 0.141
    assert Plan(3, 0.1, 4000, 1000, stratum=1).feedback_rate == 1
