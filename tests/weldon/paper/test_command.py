import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

from weldon.cli import weldon
from weldon.paper.settings import EXPERIMENTS, Protocol3
from weldon_common.errors import UsageError

SCHEMES = ["weldon-qsc", "protocol-1", "protocol-2", "semi-adversarial", "protocol-3", "folded-rs"]
SCHEMES += ["theorem-1", "theorem-2", "rubber", "reed-solomon"]


def paper(line):
    return CliRunner().invoke(weldon, ["paper", *line.split()], catch_exceptions=False)


def test_help_lists_every_experiment_without_importing_numpy():
    script = "import sys, weldon.cli.paper; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
    for experiment in EXPERIMENTS:
        assert experiment.name in paper("--help").stdout
        assert "--json" in paper(f"{experiment.name} --help").stdout


@pytest.mark.parametrize(
    "name",
    [pytest.param(n, marks=pytest.mark.system) if "theorem" in n else n for n in SCHEMES],
)
def test_the_defaults_deliver(name):
    result = paper(f"{name} --trials 1 --seed 7 --json")
    report = json.loads(result.stdout)
    assert (result.exit_code, report["version"], report["name"]) == (0, 1, name)
    assert report["trials"] == report["delivered"] == 1
    assert 0 < report["rate"] < 1


@pytest.mark.parametrize("name", ["recursion", "constants", "inequalities"])
def test_the_analysis_prints_text_and_json(name):
    rows = json.loads(paper(f"{name} --json").stdout)["table"]
    assert len(paper(name).stdout.splitlines()) == len(rows) + 3


def test_a_seed_decides_the_run_and_a_loss_sets_the_status():
    line = "weldon-qsc --k 200 --failure 0.05 --trials 60 --json --seed "
    results = [paper(line + seed) for seed in "01230"]
    assert results[0].stdout == results[-1].stdout
    assert len({json.loads(result.stdout)["delivered"] for result in results}) > 1
    assert results[0].exit_code == 1


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("protocol-1 --n 1000", r"10\^301.0 words"),
        ("protocol-1 --as-written", r"10\^17.6 typical words"),
        ("protocol-2 --c-c 100", r"2\^1200"),
        ("protocol-2 --as-written --eps-h 0.01", "not positive"),
        ("protocol-3 --as-written", r"10\^16.4 words"),
        ("protocol-3 --parity 1", "to describe 4096"),
        ("theorem-2 --as-written", "guesses"),
        ("theorem-2 --kappa 0.3", "divide"),
        ("theorem-1 --rho 0.5", "below 1 − 1/q"),
        ("theorem-1 --epsilon 0.95", "below the capacity"),
        ("folded-rs --inner-radius 12", "inner table"),
        ("folded-rs --blocks 100", "more points"),
        ("rubber --jammer headers", "jammer"),
        ("weldon-qsc --q 1", "--q must be from 2 to 256"),
        ("recursion --attack 0.1,x", "--attack"),
        ("recursion --attack nan", "--attack"),
        ("lemma-seeds --chunk 400", r"2\^400"),
    ],
)
def test_refusals_name_the_cause(line, reason):
    with pytest.raises(UsageError, match=reason):
        paper(line)


def test_settings_are_checked_outside_the_command_line_too():
    with pytest.raises(UsageError, match="--attack"):
        Protocol3(attack="sideways")
    with pytest.raises(UsageError, match="--p "):
        Protocol3(p=float("nan"))


@pytest.mark.system
def test_compare_runs_every_scheme():
    report = json.loads(paper("compare --trials 1 --n 2^18 --json").stdout)
    assert [row["delivered"] for row in report["table"]] == [1] * 7
