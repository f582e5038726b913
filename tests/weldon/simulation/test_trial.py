from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from tests.james.helpers import FULL, SAMPLED, trial_of
from weldon.simulation.message import send_message
from weldon.simulation.trial import run_trial
from weldon_common.code.planner import plan_frame
from weldon_james.channel import JammedChannel
from weldon_james.loading import load_jammer


def test_a_seed_and_a_number_decide_every_symbol_and_every_seed():
    trial = trial_of(SAMPLED, "sample-aware")
    others = replace(trial), replace(trial, seed=1), replace(trial, number=1)
    first, again, *different = (each.send()[0] for each in (trial, *others))
    assert np.array_equal(first.received, again.received)
    assert first.seeds == again.seeds
    assert all(not set(first.seeds) & set(other.seeds) for other in different)


def test_james_cannot_draw_bobs_seeds_from_his_own_generator(tmp_path):
    (spy := tmp_path / "spy.py").write_text(
        "import random, numpy\n"
        "def jam(view):\n"
        "    if view.index == 1:\n"
        "        own = view.rng.bit_generator.seed_seq.entropy\n"
        "        twins = [numpy.random.default_rng(own), *view.rng.spawn(4)]\n"
        "        guesses = [random.Random(own).randbytes(64), *(t.bytes(64) for t in twins)]\n"
        "        return view.scatter(1 + any(view.feedback[0].seed in g for g in guesses))\n"
        "    return view.block\n"
    )
    assert trial_of(SAMPLED, str(spy)).send()[0].corrupted == 1


def test_bob_draws_each_seed_after_james_has_let_go_of_its_block():
    plan, order = plan_frame(SAMPLED), []
    jammer = SimpleNamespace(jam=lambda view: order.append("jam") or view.block)
    draw = lambda size: order.append("draw") or bytes(size)  # noqa: E731
    send_message(plan, bytes(plan.message_bytes), JammedChannel(plan, jammer), draw_seed=draw)
    assert order == ["jam", "draw"] * plan.blocks


def test_bob_finds_the_distance_that_james_paid():
    trial = trial_of(FULL, "uniform")
    result = send_message(trial.plan, trial.message, JammedChannel(trial.plan, trial.jammer()))
    assert result.candidates[0].message == trial.message
    assert result.candidates[0].distance == result.corrupted == trial.plan.budget


def test_slack_is_what_a_jammer_who_saves_everything_lacks():
    slack = run_trial(trial_of(FULL, "termination", spend=0)).slack
    assert run_trial(trial_of(FULL, "termination", spend=0, extra=slack)).delivered
    assert not run_trial(trial_of(FULL, "termination", spend=0, extra=slack + 1)).delivered


def test_the_key_changes_with_all_that_decides_a_trial(tmp_path):
    (path := tmp_path / "my.py").write_text("def jam(view, a=1): return view.block")
    trial = trial_of(FULL, str(path))
    changes = [{"seed": 1}, {"number": 1}, {"budget": 1}, {"plan": plan_frame(SAMPLED)}]
    changes.append({"jammer": load_jammer(str(path), {"a": "2"})})
    assert trial_of(FULL, str(path)).key == trial.key
    path.write_text("def jam(view, a=1): return view.scatter(a)")
    changes.append({"jammer": load_jammer(str(path))})
    assert len({trial.key, *(replace(trial, **change).key for change in changes)}) == 7
