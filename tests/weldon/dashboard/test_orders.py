import pytest

from weldon.dashboard.orders import request_for, review
from weldon_common.code.planner import Request
from weldon_common.errors import UsageError


def test_a_transfer_that_alice_would_give_up_is_refused():
    with pytest.raises(UsageError, match="--give-up"):
        review(Request(adaptive=True, feedback=None, give_up=10_000), 1000)


def test_options_of_one_mode_do_not_follow_alice_into_the_other():
    fixed = Request(q=4, n=1 << 20, kappa=1 / 64)
    assert request_for(fixed, {"adaptive": False}) == fixed
    wanted = Request(q=4, adaptive=True, margin=1)
    assert request_for(fixed, {"adaptive": True, "margin": 1}) == wanted

    adaptive = Request(q=4, n=1 << 16, adaptive=True, margin=1, give_up=1000)
    assert request_for(adaptive, {"adaptive": True}) == adaptive
    assert request_for(adaptive, {"adaptive": False}) == Request(q=4)
