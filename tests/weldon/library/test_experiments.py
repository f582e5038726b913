import json

import numpy as np
import pytest
from click.testing import CliRunner

import weldon
from tests.network import SMALL_OPTIONS
from weldon.cli import weldon as command


@pytest.fixture
def plan():
    return weldon.plan(rho=0.05, feedback="full", n=1 << 15, kappa=1 / 64)


def test_simulate_gives_what_the_command_prints(plan):
    options = ["--jammer=burst", "-o", "bursts=3", "--trials=2", "--seed=4", "--james-rho=0.2"]
    printed = CliRunner().invoke(command, ["simulate", *SMALL_OPTIONS, *options, "--json"]).stdout
    result = weldon.simulate(
        plan, "burst", jammer_options={"bursts": 3}, trials=2, seed=4, james_rho=0.2
    )
    assert json.loads(json.dumps(result)) == json.loads(printed)
    assert result.lost == [0, 1]
    assert not hasattr(result, "nothing")


def test_the_arena_tells_apart_two_functions_of_one_name(plan):
    jammers = [lambda view: view.block, lambda view: 1 - view.block, ("burst", {"bursts": 2})]
    results = weldon.run_arena(plan, jammers, trials=1, searches=0)
    assert results.column("max_corrupted").tolist() == [0, plan.budget, plan.budget]
    assert results[2].jammer == "burst bursts=2"
    assert np.isnan(results.column("winning_budget")).all()


def test_the_arena_searches_fixed_plans_only(plan):
    adaptive = weldon.plan(adaptive=True, feedback="full", size=500)
    fixed, open_ended = weldon.run_arena([plan, adaptive], "uniform", trials=1)
    assert fixed.winning_budget > plan.budget
    assert (open_ended.winning_budget, open_ended.delivered) == (None, 1)


@pytest.mark.system
def test_workers_change_no_result(plan):
    one, two = (weldon.run_arena(plan, ["burst"], trials=3, workers=count) for count in (1, 2))
    assert one == two


def test_a_notebook_shows_a_name_as_text(plan):
    def jam(view):
        return view.block

    jam.__name__ = "<script>"
    report = weldon.Report(transfer="t", plan=plan, frames=1, delivered=False, reason="<script>")
    results = weldon.run_arena(plan, jam, trials=1, searches=0)
    for shown in (results, results[0], report, weldon.Result([], report)):
        assert "&lt;script&gt;" in shown._repr_html_()
        assert "<script>" not in shown._repr_html_()
    assert f"{plan.budget:,} symbols</td>" in plan._repr_html_()


@pytest.mark.parametrize(
    ("mistake", "reason"),
    [
        ({"trials": 0}, "trials must be"),
        ({"james_rho": 0.1, "james_budget": 1}, "not both"),
        ({"james_budget": 1 << 16}, "from 0 to n"),
        ({"jammers": []}, "is empty"),
        ({"jammers": [lambda view: view.block], "workers": 2}, "a name or a file"),
    ],
)
def test_a_mistake_is_named(plan, mistake, reason):
    with pytest.raises(weldon.UsageError, match=reason):
        weldon.run_arena(plan, **{"jammers": "none", **mistake})


def test_simulate_counts_the_lists_of_each_size():
    plan = weldon.plan(rho=0.05, feedback="full", n=2**12)
    assert weldon.simulate(plan, trials=3, seed=1).list_sizes == {"1": 3}
    assert weldon.simulate(plan, trials=2, seed=1, james_rho=0.4).list_sizes == {"0": 2}
