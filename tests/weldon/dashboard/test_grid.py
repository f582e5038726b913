"""Every setting that the page offers delivers the picture, or is refused with the reason.

By default a sample of the grid is tried. $WELDON_TEST_GRID gives another size for it.
"""

import itertools
import os
import random

import pytest

from tests.weldon.dashboard.stage import PIXELS
from weldon.dashboard import orders, picture
from weldon.dashboard.settings import THIN_MARGIN
from weldon.simulation.transfer import carry
from weldon_alice.envelopes import make_hello
from weldon_alice.session import AliceSession
from weldon_alice.source import Source
from weldon_common.code.channel import budget_for
from weldon_common.code.planner import Request
from weldon_common.errors import PlanError
from weldon_james.channel import JammedChannel
from weldon_james.loading import load_jammer

pytestmark = pytest.mark.system

FILE = picture.to_file(PIXELS)
MODES = [{}, {"adaptive": True}, {"adaptive": True, "margin": THIN_MARGIN}]
# The menus of controls.js, and points along its slider for ρ, which ends at 70% of 1 - 1/q.
GRID = [
    ({"q": q, "rho": max(0.01, round(way * (1 - 1 / q), 2)), "feedback": feedback, **mode}, jammer)
    for q, way, feedback, mode, jammer in itertools.product(
        (2, 3, 4, 16, 256),
        (0, 0.2, 0.35, 0.5, 0.7),
        (0, 0.01, 0.02, 0.05, 0.1, 0.2, None),
        MODES,
        ("uniform", "optimal"),
    )
    if not (mode and feedback == 0)
]
#: These were once accepted, and lost.
HARD = [
    ({"rho": 0.35, **MODES[2]}, "uniform"),
    ({"rho": 0.25, "feedback": 0.01, **MODES[2]}, "uniform"),
]
SAMPLE = random.Random(0).sample(GRID, min(len(GRID), int(os.environ.get("WELDON_TEST_GRID", 8))))


def outcome(code, jammer):
    """The reason for a refusal, or whether the picture arrives under the most noise on offer."""
    request = orders.request_for(Request(), code)
    try:
        outlook = orders.review(request, len(FILE))
    except PlanError as error:
        return str(error)
    hello = make_hello(request, len(FILE))
    budget = budget_for(outlook["most_noise"] if outlook else request.rho, hello.plan.n)
    channel = JammedChannel(hello.plan, load_jammer(jammer)(), frames=hello.frames, budget=budget)
    alice = AliceSession(hello, Source.from_bytes(picture.FILE_NAME, FILE))
    delivered = FILE in carry(alice, channel)
    print(code, jammer, outlook, alice.report(0).symbols)
    return delivered


@pytest.mark.parametrize(("code", "jammer"), HARD + SAMPLE, ids=str)
def test_a_setting_delivers_or_is_refused(code, jammer):
    assert outcome(code, jammer)


@pytest.mark.parametrize("code", [*MODES, {"rho": 0.01, "feedback": 0}], ids=str)
def test_ordinary_settings_are_not_refused(code):
    assert outcome(code, "uniform") is True
