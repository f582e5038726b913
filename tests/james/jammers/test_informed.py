"""The jammers who know the code: none wins within the budget, and each does what it claims."""

import numpy as np
import pytest

from tests.james.helpers import BYTES, FULL, SAMPLED, SENARY, errors_of, trial_of
from weldon.paper.channel import PaperChannel
from weldon.simulation.trial import run_trial
from weldon_common.code import slepian_wolf
from weldon_common.code.planner import Request, plan_frame
from weldon_common.code.planner.luck import Luck
from weldon_common.code.stages.exact import ExactStage
from weldon_common.errors import UsageError
from weldon_james.jammers import ADAPTIVE, BLIND, BUILT_IN

HARD = Request(q=2, rho=0.25, feedback=None, n=2**16)
PLANS = pytest.mark.parametrize("asked", [FULL, SENARY, BYTES, SAMPLED], ids=lambda r: f"q{r.q}")


def assert_loses(asked, name, number=0):
    trial = trial_of(asked, name, number=number)
    outcome = run_trial(trial)
    assert outcome.delivered
    assert outcome.slack >= 0
    assert outcome.clipped == 0
    assert outcome.list_size <= trial.plan.list_bound


@PLANS
@pytest.mark.parametrize("name", [name for name in BUILT_IN if name not in ADAPTIVE])
def test_no_jammer_wins_within_the_budget(asked, name):
    assert_loses(asked, name)


@pytest.mark.system
@pytest.mark.parametrize(
    "asked",
    [
        Request(q=2, rho=0.3, feedback=None, n=2**14),
        Request(q=3, rho=0.3, feedback=None, n=2**12),
        Request(q=256, rho=0.6, feedback=0.1, n=2**17),
        Request(q=2, rho=0.1, feedback=0.05, n=2**20),
    ],
    ids=str,
)
def test_nor_on_harder_channels(asked):
    for name in ("optimal", "stall", "sample-aware", "termination", "impostor", "decoy"):
        assert_loses(asked, name, number=1)


@pytest.mark.parametrize("asked", [FULL, SENARY, BYTES], ids=lambda r: f"q{r.q}")
def test_optimal_wins_just_past_the_budget(asked):
    plan = plan_frame(asked)
    extra = next(
        extra
        for extra in range(1, plan.budget)
        if not run_trial(trial_of(asked, "optimal", extra=extra)).delivered
    )
    assert extra <= 0.02 * plan.budget


def test_optimal_wins_against_samples_once_the_margin_for_luck_is_gone():
    plan = plan_frame(SAMPLED)
    extra = round(2.4 * Luck.on(plan, plan.failure).allowance + 0.05 * plan.budget)
    trials = [trial_of(SAMPLED, "optimal", extra=extra, number=number) for number in range(5)]
    assert sum(not run_trial(trial).delivered for trial in trials) >= 3


@PLANS
@pytest.mark.parametrize("spend", [0, 0.3])
def test_termination_decodes_at_its_radius_and_not_past_it(asked, spend):
    plan = plan_frame(asked)
    for excess in (0, 1):
        # James may afford anything, but spends no more on stages than he could within the plan.
        share = spend * plan.budget / plan.n
        trial = trial_of(
            asked, "termination", extra=plan.n - plan.budget, spend=share, excess=excess
        )
        sent, _ = trial.send()
        last = sent.stages[-1]
        assert (
            sum(sent.errors[last.start :]) == plan.terminator.code_for(last.blocks).radius + excess
        )
        assert run_trial(trial).delivered == (excess == 0)


def test_stall_runs_out_the_clock_far_more_cheaply_than_by_pure_noise():
    plan = plan_frame(FULL)
    sent, _ = trial_of(FULL, "stall", extra=plan.budget).send()
    first = int(np.searchsorted(np.cumsum(sent.errors), 0.05 * sent.corrupted))
    assert all(stage.kind != "termination" for stage in sent.stages)
    assert sent.corrupted < 0.36 * (plan.blocks - first) * plan.block


def test_headers_hits_both_ends_of_each_stage_and_nothing_else():
    trial = trial_of(FULL, "headers", bits=12)
    sent, _ = trial.send()
    first, second = sent.stages[:2]
    message = np.unpackbits(np.frombuffer(trial.message, np.uint8), bitorder="little")
    assert (sent.received[:12] != message[:12]).all()
    assert sum(sent.errors[: first.blocks]) == 24
    assert sent.errors[second.start] >= min(12, trial.plan.block)


def test_decoy_plants_endings_that_bob_finds():
    def endings(name, **options):
        trial = trial_of(HARD, name, **options)
        return len(list(trial.plan.terminator.find(trial.send()[0].received)))

    assert endings("uniform") < 4 < 10 < endings("decoy", share=1, plant="words")


@pytest.mark.parametrize(
    ("asked", "owner", "step"),
    [
        (HARD, ExactStage, "undo"),
        (Request(rho=0.1, feedback=0.2, n=2**19), slepian_wolf, "recover"),
    ],
)
def test_decoys_ghosts_make_bob_try_a_long_stage_that_alice_never_sent(
    asked, owner, step, monkeypatch
):
    trial, tried, real = trial_of(asked, "decoy", share=1, plant="ghosts"), [], getattr(owner, step)

    def watched(first, *rest):
        tried.append(len(first) if owner is slepian_wolf else first.size)
        return real(first, *rest)

    monkeypatch.setattr(owner, step, watched)
    sent, _ = trial.send()
    assert run_trial(trial).delivered
    kind = "syndrome" if owner is slepian_wolf else "exact"
    true = [stage for stage in sent.stages if stage.kind == kind and stage.pending > asked.n / 32]
    assert sum(size > asked.n / 32 for size in tried) > len(true)


def test_sample_aware_presses_after_blocks_whose_samples_fell_short():
    plan, leads, pressures = plan_frame(SAMPLED), [], []
    for number in range(6):
        trial = trial_of(SAMPLED, "sample-aware", number=number)
        sent, _ = trial.send()
        stage = sent.stages[0]
        assert stage.kind == "syndrome"
        message = np.unpackbits(np.frombuffer(trial.message, np.uint8), bitorder="little")
        covered, lead = plan.covered, 0
        for index in range(stage.blocks - 2):
            places = plan.sample_positions(sent.seeds[index])
            seen = sent.received[index * plan.block + places] != message[index * covered + places]
            lead += sent.errors[index] - plan.stratum * seen.sum()
            leads.append(lead)
            pressures.append(sent.errors[index + 1])
    assert np.corrcoef(leads, pressures)[0, 1] > 0.7


@pytest.mark.parametrize("name", sorted({*BUILT_IN} - {*BLIND, *ADAPTIVE, "stall"}))
def test_another_scheme_is_refused(name):
    with pytest.raises(UsageError, match="Weldon's own code only; try none, uniform"):
        errors_of(name)


def test_stall_gives_another_scheme_pure_noise_while_it_can():
    errors = errors_of("stall", plan=PaperChannel.sampling(4, 0.3, 100, 1, 1))[1][0]
    assert errors[:40].sum() == errors.sum() == 30
