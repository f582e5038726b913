import itertools
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from weldon.paper.analysis import (
    constants,
    inequalities,
    lemma_estimation,
    lemma_permutations,
    lemma_seeds,
)
from weldon.paper.analysis.constants import Asymptotics
from weldon.paper.analysis.recursion import Form, descend
from weldon.paper.settings import Constants, LemmaEstimation, LemmaPermutations, LemmaSeeds
from weldon.paper.termination.zyablov import zyablov_with_slack
from weldon_common.code.bounds import capacity, entropy, inverse_entropy, zyablov

repeatable = settings(derandomize=True, deadline=None, max_examples=120, database=None)
attacks = st.lists(st.floats(0, 1), min_size=1, max_size=12)


@st.composite
def channels(draw):
    q = draw(st.sampled_from([2, 3, 16, 256]))
    rho = draw(st.floats(0.01, 0.8)) * (1 - 1 / q)
    return q, rho, draw(st.floats(0.02, 0.6)) * capacity(q, rho)


@repeatable
@given(channels(), attacks)
def test_the_clean_gap_grows_geometrically_until_termination(channel, attack):
    q, _, epsilon = channel
    steps, paper = list(descend(*channel, attack, Form())), Asymptotics(q, epsilon)
    assert steps[-1].action == "terminate"
    assert len(steps) <= paper.stages
    for step, following in itertools.pairwise(steps):
        assert following.gap >= step.gap / (1 - step.rate) - 1e-9
        assert following.gap >= epsilon / following.remaining - 1e-9
        assert following.budget <= 1 - 1 / q - paper.gamma + 1e-9
        assert following.remaining >= epsilon * step.remaining - 1e-9
        assert step.rate >= paper.least_rate


@repeatable
@given(channels(), attacks, st.floats(1e-5, 0.02))
def test_rounding_costs_at_most_the_entropy_of_delta_a_stage(channel, attack, delta):
    q, _, epsilon = channel
    steps = itertools.islice(descend(*channel, attack, Form(delta=delta)), 200)
    for i, step in enumerate(steps):
        if step.action != "overflow":
            assert step.gap >= step.gap_bound - 1e-9
            assert step.gap >= (epsilon - i * entropy(q, delta)) / step.remaining - 1e-9


@repeatable
@given(channels(), attacks, st.floats(1e-5, 0.02), st.floats(0, 0.02))
def test_padding_costs_at_most_a_block_a_stage(channel, attack, kappa, eps_t):
    steps = itertools.islice(descend(*channel, attack, Form(kappa=kappa, eps_t=eps_t)), 200)
    for step, following in itertools.pairwise(steps):
        if following.action != "overflow":
            grown = (
                (step.gap - eps_t - kappa / step.remaining) * step.remaining / following.remaining
            )
            assert following.gap >= following.gap_bound - 1e-9
            assert following.gap_bound >= grown + eps_t - 1e-9


@repeatable
@given(channels(), attacks)
def test_the_papers_delta_always_terminates(channel, attack):
    delta = Asymptotics(channel[0], channel[2]).delta
    assert list(descend(*channel, attack, Form(delta=delta)))[-1].action == "terminate"


def test_coarse_blocks_overflow():
    assert list(descend(2, 0.1, 0.05, [0.1], Form(kappa=0.1)))[-1].action == "overflow"


@pytest.mark.parametrize(("q", "rho"), [(2, 0.01), (2, 0.3), (5, 0.4)])
def test_the_zyablov_bound_is_the_papers_maximum_over_inner_rates(q, rho):
    rates = [capacity(q, rho + 0.02) * step / 300 for step in range(1, 300)]
    expected = max(r * (1 - rho / (inverse_entropy(q, 1 - r) - 0.02)) for r in rates)
    assert zyablov_with_slack(q, rho, 0.02) == pytest.approx(expected, rel=1e-3)
    assert zyablov_with_slack(q, rho, 0) == pytest.approx(zyablov(q, rho), rel=1e-3)


def test_the_constants_solve_their_equations_and_scale_as_claimed():
    paper, finer = Asymptotics(2, 1e-2), Asymptotics(2, 1e-4)
    assert (paper.stages - 1) * entropy(2, paper.delta) == pytest.approx(0.005, rel=1e-5)
    assert math.sqrt(6 * math.log2(paper.chunk) / paper.chunk) == pytest.approx(paper.delta / 2)
    logs = math.log(2e4) / math.log(2e2)
    assert finer.stages / paper.stages == pytest.approx(100**1.5 * logs, rel=0.01)
    assert paper.delta / finer.delta == pytest.approx(100**2.5 * logs**2, rel=0.2)


def test_the_bank_needs_more_storage_than_the_theorem_states():
    results = constants.run(Constants(n=10**6, eta=2, c_p=2.5)).results
    assert results["log10_bank_storage"] - results["log10_storage"] == pytest.approx(3)


@pytest.mark.parametrize("q", [2, 3, 256])
def test_which_inequalities_hold(q):
    holding = {claim.name for claim in inequalities.claims(q) if claim.check()["holds"]}
    sound = {"gap-growth", "zyablov-floor", "pinsker", "gamma-mended", "rounding-cost", "seed-ball"}
    assert sound <= holding
    assert holding == sound or q > 2


def test_the_lemmas_hold_and_their_events_do_occur():
    permuted = lemma_permutations.run(LemmaPermutations(trials=200, c_p=0.5))
    estimated = lemma_estimation.run(LemmaEstimation(trials=2000))
    seeded = lemma_seeds.run(LemmaSeeds(trials=30))
    assert permuted.table[0]["measured"] > 0.9
    for report, row in [(permuted, 1), (estimated, 1), (seeded, 0)]:
        assert report.results["within_bounds"]
        assert 0 < report.table[row]["measured"] < report.table[row]["paper"] < 1
