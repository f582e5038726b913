import re
import subprocess
import sys
from pathlib import Path

import pytest

import weldon
from tests.network import noise

SMALL = {"rho": 0.05, "feedback": "full", "n": 1 << 15}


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
        ({"jammer": dict}, "not a class"),
    ],
)
def test_a_mistake_is_named(mistake, reason):
    with pytest.raises(weldon.UsageError, match=reason):
        weldon.transfer(**{"data": b"", **SMALL, **mistake})


def test_every_public_name_is_there_and_none_is_imported_early():
    assert all(getattr(weldon, name).__name__ == name for name in weldon.__all__)
    assert not hasattr(weldon, "nothing")
    modules = "alice bob james demo keygen replay".replace(" ", ", weldon.cli.")
    check = f"import sys, weldon.cli.{modules}; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0


@pytest.mark.system
def test_the_examples_in_the_docs_run(capsys):
    page = (Path(__file__).parents[2] / "docs/api.md").read_text()
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example, {})
    assert "Delivered data, 140,000 bytes" in capsys.readouterr().out
