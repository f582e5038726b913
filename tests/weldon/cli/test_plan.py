import csv
import json
from itertools import product

import pytest
from click.testing import CliRunner

from tests.processes import Commands
from weldon.cli import weldon

SMALL = ["plan", "--q", "3", "--rho", "10%", "--feedback", "full"]


def test_the_json_is_consistent_and_holds_the_promised_fields():
    facts = json.loads(CliRunner().invoke(weldon, [*SMALL, "--n", "2^12", "--json"]).stdout)
    promised = "version q rho n k rate block feedback_rate failure list_bound capacity zyablov"
    assert set(promised.split()) <= set(facts)
    assert facts["rate"] == facts["k"] / 4096
    assert facts["zyablov"] < facts["rate"] < facts["capacity"]
    assert facts["rate"] + sum(facts["gap"].values()) == pytest.approx(facts["capacity"])


def test_a_size_gives_the_plan_that_alice_would_use():
    facts = json.loads(CliRunner().invoke(weldon, [*SMALL, "--size", "1kB", "--json"]).stdout)
    assert 1000 < facts["message_bytes"] < 1500
    assert facts["rate"] + sum(facts["gap"].values()) == pytest.approx(facts["capacity"])


def test_the_text_gives_the_rate_beside_the_bounds():
    text = CliRunner().invoke(weldon, [*SMALL, "--n", "2^12"]).stdout
    assert "James may change 409 symbols" in text
    assert "0.6410  capacity" in text


def test_a_poor_plan_comes_with_the_option_that_would_help_most():
    poor = CliRunner().invoke(weldon, ["plan", "--rho=0.1", "--feedback=0.1", "--n=2^16"]).stdout
    assert "of capacity; --n 1048576 would help most" in poor.splitlines()[-1]
    assert "would help" not in CliRunner().invoke(weldon, [*SMALL, "--n", "2^12"]).stdout


def test_an_adaptive_plan_gives_bounds_that_simulate_and_the_arena_respect():
    def facts(*arguments):
        options = ["--adaptive", "--feedback=full", "--json"]
        return json.loads(CliRunner().invoke(weldon, [*arguments, *options]).stdout)

    plan = facts("plan", "--size=7935")  # With its envelope, it is a message of 8,000 bytes.
    trials = ["--size=8000", "--jammer=optimal", "--trials=2", "--seed=1"]
    simulated, (played,) = (
        facts("simulate", *trials),
        facts("arena", *trials, "--workers=1")["results"],
    )
    bound = plan["discount"] / (plan["price"] - simulated["noise"])
    assert bound == pytest.approx(simulated["symbols_bound"])
    assert plan["k"] / simulated["capacity"] < simulated["mean_symbols"] <= bound
    assert played["mean_symbols"] == simulated["mean_symbols"]
    assert simulated["max_list"] <= plan["list_bound"]


def plan(line):
    return CliRunner().invoke(weldon, ["plan", "--feedback=full", *line.split()])


SWEEP = "--rho 0.6 --rho 0.1 --n 2^10 --n 2^12"


def test_a_sweep_has_a_line_for_every_combination_and_says_where_there_is_no_plan():
    rows = list(map(json.loads, plan(f"{SWEEP} --json").stdout.splitlines()))
    assert [(row["rho"], row["n"]) for row in rows] == [*product([0.6, 0.1], [1024, 4096])]
    assert (rows[0]["rate"], "capacity is zero" in rows[0]["reason"]) == (None, True)
    assert json.loads(plan("--n 2^12 --json").stdout).items() < rows[3].items()

    table = list(csv.DictReader(plan(f"{SWEEP} --csv").stdout.splitlines()))
    assert set(rows[3]) <= set(table[0])
    assert [line["rate"] for line in table] == [str(row["rate"] or "") for row in rows]
    assert float(table[3]["gap"]) == pytest.approx(rows[3]["capacity"] - rows[3]["rate"])

    lines = plan(SWEEP).stdout.splitlines()
    assert ["no plan: rho" in line for line in lines[1:5]] == [True, True, False, False]
    assert f"{rows[3]['rate']:.4f}" in lines[4]


def test_a_sweep_with_no_plan_at_all_fails():
    assert "none of these" in str(plan("--rho 0.6 --rho 0.7").exception)


def test_a_sweep_is_drawn_whatever_backend_jupyter_named(tmp_path):
    with Commands(tmp_path) as commands:
        line = f"plan --feedback=full {SWEEP} --n 2^11 --plot rates.svg"
        assert commands.run(*line.split(), env={"MPLBACKEND": "inline"})[0] == 0
    assert "rho = 0.1" in (tmp_path / "rates.svg").read_text()
