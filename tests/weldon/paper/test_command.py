import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from weldon.cli import weldon
from weldon.paper import progress
from weldon.paper.baselines import compare
from weldon.paper.report import UNEXPECTED
from weldon.paper.settings import EXPERIMENTS, Protocol3
from weldon.paper.termination import folded_rs, list_recovery
from weldon_common.errors import UsageError

SCHEMES = ["weldon-qsc", "protocol-1", "protocol-2", "semi-adversarial", "protocol-3", "folded-rs"]
SCHEMES += ["theorem-1", "theorem-2", "rubber", "reed-solomon"]
SMALL = "theorem-1 --n 600 --rho 0.02 --epsilon 0.2 --delta 0.02"
MANUAL = (Path(__file__).parents[3] / "docs" / "paper.md").read_text()


def paper(line):
    return CliRunner().invoke(weldon, ["paper", *line.split()], catch_exceptions=False)


def assert_explained(table):
    for row in table:
        measured, bound = row["measured"], row["paper"]
        if isinstance(bound, int | float):
            is_chance = re.match("failure|bad |estimate off|off by|families", row["quantity"])
            assert row["why"] or not (measured > bound + 1e-9 or (is_chance and bound >= 1)), row
        assert UNEXPECTED not in row["why"], row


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
    assert_explained(report["table"])


@pytest.mark.parametrize("name", ["recursion", "constants", "inequalities"])
def test_the_analysis_prints_text_and_json(name):
    rows = json.loads(paper(f"{name} --json").stdout)["table"]
    table = paper(name).stdout.split("\n\n")[1]
    assert len(table.splitlines()) == len(rows) + 1


@pytest.mark.parametrize(
    ("line", "status", "verdict"),
    [
        ("lemma-seeds --trials 20", 0, "within"),
        ("lemma-seeds --delta 0.06 --trials 20", 1, "outside"),
        ("lemma-seeds --rho 0.01 --trials 2", 0, "tests nothing"),
        ("lemma-estimation --trials 200", 0, "within"),
        ("lemma-estimation --trials 200 --eps-e 0.01", 0, "tests nothing"),
        ("lemma-estimation --trials 200 --eps-e 0.8", 0, "tests nothing"),
        ("lemma-permutations --trials 20 --c-p 0.5", 0, "within"),
        ("lemma-permutations --trials 20 --c-p 0.5 --eps-p 0.5", 1, "outside"),
        ("lemma-permutations --trials 20 --c-p 0.5 --eps-t 0.75", 0, "tests nothing"),
    ],
)
def test_a_lemma_gives_its_verdict_and_says_why(line, status, verdict):
    text, report = paper(line), json.loads(paper(f"{line} --json").stdout)
    assert text.exit_code == status
    assert verdict in text.stdout.splitlines()[0]
    assert report["could_fail"] == (verdict != "tests nothing")
    assert_explained(report["table"])
    assert all(row["why"] in text.stdout for row in report["table"])


def test_the_trace_goes_to_standard_error_only_with_json():
    line = f"{SMALL} --trials 1 --jammer termination"
    text, data = paper(f"{line} --trace"), paper(f"{line} --trace --json")
    *stages, ending = data.stderr.splitlines()
    assert text.stdout == f"{data.stderr}\n{paper(line).stdout}"
    form = (
        r"stage (\d+)  had (\d+) symbols  sent \2 symbols  saw (\d+\.\d)% wrong  kept (\d+) symbols"
    )
    had, errors = json.loads(data.stdout)["k"], 0
    for number, stage in enumerate(stages, 1):
        fields = re.fullmatch(form, stage)
        assert (int(fields[1]), int(fields[2])) == (number, had)
        errors += round(had * float(fields[3]) / 100)
        had = int(fields[4])
    assert errors == json.loads(data.stdout)["errors_in_stages"] > 0
    assert ending.startswith(f"termination  had {had} symbols  sent ")


@pytest.mark.parametrize(
    "line",
    [
        *("protocol-1", "folded-rs", "lemma-estimation", "lemma-seeds"),
        *(f"{name} --n 256" for name in ("protocol-2", "semi-adversarial", "protocol-3", "rubber")),
        *("weldon-qsc --k 200", "lemma-permutations --n 64", SMALL),
    ],
)
def test_a_run_that_lasts_shows_progress_on_standard_error(line, monkeypatch):
    monkeypatch.setattr(progress, "SECONDS_BETWEEN_LINES", 0)
    result = paper(f"{line} --trials 2 --json")
    assert {"trials: 1 of 2", "trials: 2 of 2"} <= set(result.stderr.splitlines())
    assert json.loads(result.stdout)["version"] == 1


def test_trials_in_which_alice_sent_x_itself_are_counted():
    line = "protocol-3 --n 512 --c-e 1 --p 0.03 --trials 12 --json"
    assert 0 < json.loads(paper(line).stdout)["uncompressed"] < 12


def test_a_comparison_of_nothing_is_no_success(monkeypatch):
    def refuse():
        raise UsageError("not on this channel")

    monkeypatch.setattr(compare, "_schemes", lambda *_: {"only": refuse})
    with pytest.raises(UsageError, match="no scheme could run"):
        paper("compare")


def test_a_missed_planted_message_sets_the_status(monkeypatch):
    monkeypatch.setattr(folded_rs, "plant", lambda *_: (3, 2, list_recovery.Recovered([], 0)))
    assert paper("folded-rs --trials 1").exit_code == 1


@pytest.mark.system
def test_the_manuals_trace_is_what_the_command_prints():
    line, shown = re.search(r"(?s)\$ weldon paper ([^\n]*--trace)\n(.*?)```", MANUAL).groups()
    result = paper(f"{line} --json")
    # On a slow machine, lines of progress come between.
    assert "".join(re.findall(r"(?m)^(?:stage \d|termination  ).*\n", result.stderr)) == shown
    assert json.loads(result.stdout)["frames_descending"] == 1


@pytest.mark.system
@pytest.mark.parametrize("name", ["theorem-1", "theorem-2"])
def test_the_manuals_settings_use_list_recovery(name):
    line, longest = re.search(rf"`({name} --inner-lists.*?)` \| (\d+)", MANUAL).groups()
    report = json.loads(paper(f"{line} --trials 1 --json").stdout)
    assert report["delivered"] == 1
    assert report["longest_inner_list"] == int(longest) > 1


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
        ("constants --eta 2 --c-p 2", "above η"),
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
    assert [row["delivered"] for row in report["table"]] == [1] * 8
    assert [row["scheme"] for row in report["table"] if row["why"]] == ["rubber", "theorem-2"]
