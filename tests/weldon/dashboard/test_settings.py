import pytest

from weldon.dashboard.settings import THIN_MARGIN, Settings
from weldon_common.errors import WeldonError


def test_james_follows_rho_unless_he_has_his_own():
    settings = Settings().changed({"rho": 0.2, "jammer": "head"}, ["head"])
    assert settings.attack == {"jammer": "head", "rho": 0.2}
    assert settings.changed({"james_rho": 0}, []).attack["rho"] == 0


def test_the_mode_and_what_needs_it_change_together():
    flooded = Settings().changed({"jammer": "flood"}, ["flood"])
    assert (flooded.adaptive, flooded.margin) == (True, THIN_MARGIN)
    assert flooded.changed({"margin": None}, []).changed({"adaptive": True}, []).margin is None
    assert flooded.changed({"adaptive": False}, []) == Settings(jammer="uniform")


def test_only_the_noise_of_an_adaptive_transfer_changes_on_the_spot():
    for adaptive in (False, True):
        before = Settings(adaptive=adaptive)
        assert before.changed({"james_rho": 0.2}, []).needs_new_transfer(before) != adaptive
        for changes in ({"jammer": "head"}, {"rho": 0.2}, {"adaptive": not adaptive}):
            assert before.changed(changes, ["head"]).needs_new_transfer(before)


@pytest.mark.parametrize(
    "changes",
    [
        *([], None, {"code": 1}, {"paused": 1}, {"jammer": "tail"}, {"jammer": ["head"]}),
        *({"q": value} for value in (1, 2.5, 257, True, "2", None)),
        *({"rho": value} for value in (0.5, -1, float("nan"), None)),
        *({"feedback": -0.1}, {"james_rho": 1.1}, {"seconds": float("inf")}),
        *({"adaptive": 1}, {"margin": 1}, {"adaptive": True, "margin": 9}),
        {"adaptive": False, "jammer": "flood"},
    ],
    ids=str,
)
def test_bad_changes_are_refused(changes):
    with pytest.raises(WeldonError):
        Settings().changed(changes, ["head", "flood"])
