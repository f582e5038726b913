import subprocess
import sys

import pytest

import weldon
from tests.network import noise

SMALL = {"rho": 0.05, "feedback": "full", "n": 1 << 15}
MARKED = [
    "Bob",
    "Decoder",
    "Encoder",
    "James",
    "bounds",
    "plan",
    "run_arena",
    "send",
    "simulate",
    "slepian_wolf",
]


def test_a_transfer_in_memory():
    result = weldon.transfer(noise(5000), jammer="burst", key=b"secret", **SMALL)
    assert result.data == noise(5000)
    report = result.report
    assert report.delivered
    assert report.corrupted == report.frames * report.plan.budget
    assert 0 < report.rate < report.plan.rate < report.capacity


def test_a_jammer_may_be_a_function_an_object_or_a_file(tmp_path):
    class Flipper:
        def jam(self, view: weldon.View):
            return 1 - view.block

    (tmp_path / "flip.py").write_text("def jam(view):\n    return 1 - view.block\n")
    for jammer in (lambda view: 1 - view.block, Flipper(), tmp_path / "flip.py"):
        result = weldon.transfer(b"", jammer=jammer, **SMALL)
        assert (result.data, result.report.corrupted) == (b"", result.report.plan.budget)


def test_a_jammer_takes_options_however_he_is_given(tmp_path):
    class Once:
        def __init__(self, count):
            self.count = count

        def jam(self, view):
            count, self.count = self.count, 0
            return view.scatter(count)

    text = "def jam(view, count: int):\n    return view.scatter(count * (view.index == 0))\n"
    (tmp_path / "once.py").write_text(text)
    exec(text, scope := {})
    for jammer in (Once, scope["jam"], tmp_path / "once.py"):
        result = weldon.transfer(b"", jammer=jammer, jammer_options={"count": 7}, **SMALL)
        assert result.report.corrupted == 7


def test_a_jammer_that_raises_fails_the_transfer():
    with pytest.raises(weldon.JammerError, match="ZeroDivisionError"):
        weldon.transfer(b"", jammer=lambda view: 1 / 0, **SMALL)


@pytest.mark.parametrize(
    ("mistake", "reason"),
    [
        ({"data": "text"}, "data must be bytes"),
        ({"key": "text"}, "key must be bytes"),
        ({"key": b""}, "not empty"),
        ({"feedback": "some"}, "a rate or 'full'"),
        ({"rho": 0.5}, "rho must be"),
        ({"jammer": 3}, "jammer must be"),
        ({"jammer_options": {"loud": 1}}, "no option 'loud'"),
        ({"jammer": lambda view: 0, "jammer_options": {"loud": 1}}, "'loud'"),
        ({"jammer_options": ["loud"]}, "must be a dict"),
        ({"jammer": dict}, "not a class"),
    ],
)
def test_a_mistake_is_named(mistake, reason):
    with pytest.raises(weldon.UsageError, match=reason):
        weldon.transfer(**{"data": b"", **SMALL, **mistake})


def test_every_public_name_is_there_and_none_is_imported_early():
    assert all("Public" in getattr(weldon, name).__doc__ for name in MARKED)
    assert all(name in getattr(weldon, name).__name__ for name in weldon.__all__)
    assert not hasattr(weldon, "nothing")
    modules = "alice bob check james demo keygen replay".replace(" ", ", weldon.cli.")
    check = f"import sys, weldon.cli.{modules}; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0
