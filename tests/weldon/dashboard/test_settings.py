import pytest

from weldon.dashboard.settings import PageSettings
from weldon_common.errors import WeldonError


def test_james_follows_rho_unless_he_has_his_own():
    settings = PageSettings().changed({"rho": 0.2, "jammer": "head"}, ["head"])
    assert settings.attack == {"jammer": "head", "rho": 0.2}
    assert settings.changed({"james_rho": 0}, []).attack["rho"] == 0


@pytest.mark.parametrize(
    "changes",
    [
        *([], None, {"code": 1}, {"paused": 1}, {"jammer": "tail"}, {"jammer": ["head"]}),
        *({"q": value} for value in (1, 2.5, 257, True, "2", None)),
        *({"rho": value} for value in (0.5, -1, float("nan"), None)),
        *({"feedback": 0}, {"james_rho": 1.1}, {"seconds": float("inf")}),
    ],
    ids=str,
)
def test_bad_changes_are_refused(changes):
    with pytest.raises(WeldonError):
        PageSettings().changed(changes, ["head"])
