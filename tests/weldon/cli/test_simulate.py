import json

import pytest
from click.testing import CliRunner

from tests.james.helpers import FULL_OPTIONS
from weldon.cli import weldon
from weldon_common.errors import JammerError, UsageError


def run(*arguments):
    return CliRunner().invoke(weldon, list(map(str, arguments)), catch_exceptions=False)


def simulate(*arguments):
    result = run("simulate", *FULL_OPTIONS, "--json", *arguments)
    return result.exit_code, json.loads(result.stdout)


def test_the_report_has_the_published_fields_and_a_seed_that_replays_it():
    status, report = simulate("--trials=4", "--jammer=gilbert-elliott", "-o", "burst=9")
    assert (status, report["trials"], report["delivered"]) == (0, 4, 4)
    assert 0 < report["max_corrupted"] <= report["budget"]
    assert report["max_list"] >= 1
    again = simulate(
        "--trials=4", "--jammer=gilbert-elliott", "-oburst=9", "--seed", report["seed"]
    )
    assert again == (0, report)


def test_past_the_budget_the_lost_trials_are_named():
    status, report = simulate("--james-rho=0.3", "--trials=2", "--first-trial=7", "--seed=1")
    assert (status, report["delivered"], report["lost"]) == (1, 0, [7, 8])
    assert report["max_corrupted"] == 614


def test_a_plug_in_may_print_and_its_clipping_is_reported(tmp_path):
    (path := tmp_path / "loud.py").write_text(
        "print('loading')\ndef jam(view):\n    print('jamming')\n    return 1 - view.block\n"
    )
    assert simulate("--trials=1", "--jammer", path)[1]["clipped"] == 2048 - 204
    assert "1,844 changes" in run("simulate", *FULL_OPTIONS, "--trials=1", "--jammer", path).stdout


def test_a_crash_names_the_trial_and_is_no_delivery(tmp_path):
    (path := tmp_path / "bad.py").write_text("def jam(view): return {}['oops']")
    with pytest.raises(JammerError, match=r"(?s)in trial 0 of seed 4.*KeyError: 'oops'"):
        simulate("--jammer", path, "--seed=4")


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--james-rho=1.5"], "from 0 to 1"),
        (["--james-budget=2049"], "from 0 to n = 2048"),
        (["--james-rho=0.2", "--james-budget=5"], "not both"),
        (["-o", "bursts"], "NAME=VALUE"),
    ],
)
def test_mistakes_are_named(arguments, complaint):
    with pytest.raises(UsageError, match=complaint):
        simulate(*arguments)


def test_jammers_lists_options_and_survives_a_broken_package(tmp_path, monkeypatch):
    (package := tmp_path / "broken-1.dist-info").mkdir()
    (package / "METADATA").write_text("Metadata-Version: 2.1\nName: broken\nVersion: 1\n")
    (package / "entry_points.txt").write_text("[weldon.jammers]\nwreck = no_such_module:Wreck\n")
    monkeypatch.syspath_prepend(tmp_path)
    listed = {each["name"]: each for each in json.loads(run("jammers", "--json").stdout)["jammers"]}
    assert listed.keys() >= {"none", "uniform", "optimal", "impostor", "wreck"}
    assert all(each["summary"] for each in listed.values())
    assert "no_such_module" in listed["wreck"]["summary"]
    assert "-o bursts=<int> (default 1)" in run("jammers").stdout
