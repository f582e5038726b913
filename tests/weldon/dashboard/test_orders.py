from weldon.dashboard.orders import MOST_SYMBOLS, request_for
from weldon_common.code.planner import Request


def test_options_of_one_mode_do_not_follow_alice_into_the_other():
    fixed = Request(q=4, n=1 << 20, kappa=1 / 64)
    assert request_for(fixed, {"adaptive": False}) == fixed
    wanted = Request(q=4, adaptive=True, margin=1, give_up=MOST_SYMBOLS)
    assert request_for(fixed, {"adaptive": True, "margin": 1}) == wanted

    adaptive = Request(q=4, n=1 << 16, adaptive=True, margin=1, give_up=1000)
    assert request_for(adaptive, {"adaptive": True}) == adaptive
    assert request_for(adaptive, {"adaptive": False}) == Request(q=4)
