import functools
from pathlib import Path

import numpy as np
import pytest

from weldon.paper.feasibility import TooLargeError
from weldon.paper.frames import face, transmit
from weldon.paper.schemes import theorem_1, theorem_2
from weldon.paper.schemes.adversaries import Steering, for_scheme
from weldon.paper.schemes.findings import TheoremRun
from weldon.paper.settings import Theorem1, Theorem2
from weldon.paper.termination.list_recovery import FoldedReedSolomon
from weldon.paper.words import distance
from weldon_common.code.bounds import capacity, zyablov
from weldon_common.errors import PlanError
from weldon_james.channel import JammedChannel
from weldon_james.jammers import BLIND
from weldon_james.loading import load_jammer

JAMMERS = [*BLIND, "stall", "optimal", "termination", "impostor"]
PULSE = Path(__file__).parents[4] / "examples" / "jammers" / "pulse.py"


@functools.cache
def full():
    return theorem_1.design(Theorem1(n=600, rho=0.02, epsilon=0.2, delta=0.02))


@functools.cache
def partial():
    settings = Theorem2(n=8192, rho=0.004, kappa=1 / 8, c_c=3, delta=0.01, epsilon=0.85, stages=3)
    return theorem_2.design(settings)


@pytest.mark.parametrize("name", JAMMERS)
@pytest.mark.parametrize("build", [full, partial])
def test_delivers_against_the_jammers(build, name):
    scheme = build()
    tally = face(scheme, for_scheme(scheme, load_jammer(name)), 1, seed=3)
    assert tally.delivered == 1
    assert tally.max_corrupted <= scheme.plan.budget
    assert tally.max_corrupted > 0 or name in ("none", "gilbert-elliott")


def once(scheme, name):
    return TheoremRun.of(scheme, Theorem1(trials=1), load_jammer(name), None)


@pytest.mark.parametrize("build", [full, partial])
def test_the_termination_jammer_saves_his_errors_for_the_termination_code(build):
    ran = once(build(), "termination")
    assert ran.totals.errors_in_termination >= ran.scheme.plan.budget - 2
    assert ran.totals.errors_in_stages + ran.totals.errors_in_termination == ran.tally.max_corrupted


def test_the_example_jammer_hits_the_stages_when_a_block_is_one_symbol():
    ran = once(full(), str(PULSE))
    assert ran.tally.max_corrupted == ran.scheme.plan.budget
    assert ran.totals.errors_in_stages > ran.scheme.plan.budget / 2
    assert "test nothing" not in ran.report([]).summary


def test_a_frame_with_errors_only_in_filler_is_said_to_test_nothing():
    ran = once(full(), "tail")
    assert ran.totals.errors_in_filler == ran.scheme.plan.budget
    assert "test nothing" in ran.report([]).summary


@pytest.mark.parametrize(("kappa", "descends"), [(1 / 8, False), (1 / 64, True)])
def test_the_payload_descends_only_if_blocks_are_short(kappa, descends):
    settings = Theorem2(n=8192, rho=0.004, kappa=kappa, c_c=3, delta=0.03, epsilon=0.85, trials=1)
    lines = []
    report = theorem_2.run(settings, load_jammer("termination"), lines.append)
    had = [int(line.split("had ")[1].split()[0].replace(",", "")) for line in lines]
    assert (had[0] > had[1] > had[2]) == report.results["frames_descending"] == descends
    assert ("Lower --kappa" in report.to_text()) != descends


@pytest.mark.parametrize(("inner_lists", "longest"), [(False, 1), (True, 2)])
def test_bob_recovers_from_lists_when_inner_codes_give_them(inner_lists, longest, monkeypatch):
    settings = Theorem1(n=600, rho=0.02, epsilon=0.25, delta=0.02, inner_lists=inner_lists)
    recover, sizes = FoldedReedSolomon.recover, []

    def watched(outer, lists):
        recovered = recover(outer, lists)
        sizes.extend(map(len, lists) if recovered.messages else ())
        return recovered

    monkeypatch.setattr(FoldedReedSolomon, "recover", watched)
    ran = once(theorem_1.design(settings), "termination")
    assert ran.tally.delivered == 1
    assert max(sizes) == ran.totals.longest_inner_list == longest


def test_an_impostor_gets_his_message_onto_the_list():
    scheme, rng = full(), np.random.default_rng(0)
    message = rng.integers(0, 2, scheme.k).astype(np.uint8)
    channel = JammedChannel(scheme.plan, for_scheme(scheme, load_jammer("impostor"))())
    listed = [each.tolist() for each in scheme.decode(*transmit(scheme, message, channel, rng))]
    assert message.tolist() in listed
    assert (message ^ (np.arange(scheme.k) < 2)).tolist() in listed


def test_full_feedback_beats_the_zyablov_bound():
    assert zyablov(2, 0.02) < full().k / 600 < capacity(2, 0.02)


def test_full_feedback_delivers_on_the_branches_of_bobs_tree():
    scheme = full()
    guesses = sorted(scheme.guesses, key=lambda guess: guess.margin)
    assert max(len(guess.state.stages) for guess in guesses) >= 2
    for guess in guesses[:: -(-len(guesses) // 30)]:
        assert face(scheme, functools.partial(Steering, guess, 0.02), 1, seed=0).delivered == 1


def test_each_weight_belongs_to_the_rounding_that_it_rounds_up_to():
    roundings = list(theorem_1.IndexedStages(2, 0.25).roundings(10))
    assert [(rounding.index, rounding.cost) for rounding in roundings] == [
        (0, 0),
        (1, 1),
        (2, 3),
        (3, 6),
        (4, 8),
    ]
    # 1, 10 + 45, 120 + 210 + 252, 210 + 120 and 45 + 10 + 1 patterns.
    assert [rounding.payload for rounding in roundings] == [0, 6, 10, 9, 6]


def test_a_fresh_bob_needs_only_what_he_received():
    scheme, rng = full(), np.random.default_rng(0)
    message = rng.integers(0, 2, scheme.k).astype(np.uint8)
    channel = JammedChannel(scheme.plan, load_jammer("uniform")(), seed=1)
    received, _ = transmit(scheme, message, channel, rng)
    assert distance(received[: scheme.k], message) > 0
    assert any(np.array_equal(each, message) for each in full.__wrapped__().decode(received, []))


@pytest.mark.parametrize("build", [full, partial])
def test_over_budget_the_frame_keeps_its_length_and_the_message_is_lost(build):
    scheme, rng = build(), np.random.default_rng(0)
    message = rng.integers(0, 2, scheme.k).astype(np.uint8)
    channel = JammedChannel(scheme.plan, load_jammer("stall")(), budget=scheme.plan.n, seed=1)
    received, feedback = transmit(scheme, message, channel, rng)
    assert len(received) == scheme.plan.n
    assert scheme.decode(received, feedback) == []


def test_partial_feedback_hashes_padded_stages_and_counts_all_that_bob_sends():
    scheme = partial()
    stages = [stage for guess in scheme.guesses for stage in guess.state.stages]
    assert all(stage.length % 1024 == 0 and stage.payload <= stage.length for stage in stages)
    assert any(stage.rounding.payload < stage.length for stage in stages)
    assert min(len(guess.state.stages) for guess in scheme.guesses) == 3
    answer = scheme.answer(0, np.zeros(1024, np.uint8), np.random.default_rng(0))
    samples = len(answer.samples)
    # A position is stored in four bytes and is worth ten bits. The other symbols take a byte each.
    assert scheme.feedback_rate * 1024 == 11 * samples + len(answer.seed) - 4 * samples


def test_a_rate_that_james_can_beat_is_refused():
    with pytest.raises(PlanError, match="rounded noises"):
        theorem_1.design(Theorem1(n=600, rho=0.02, epsilon=0.001))


def test_the_papers_own_constants_are_refused_with_their_size():
    with pytest.raises(TooLargeError, match=r"10\^149,897 guesses"):
        theorem_1.design(Theorem1(epsilon=0.1, as_written=True))


@pytest.mark.system
def test_too_fine_a_grid_is_refused():
    with pytest.raises(TooLargeError, match="over 20,000 guesses"):
        theorem_1.design(Theorem1(rho=0.03, epsilon=0.1, delta=1e-6))


@pytest.mark.system
@pytest.mark.parametrize(("q", "rho"), [(2, 0.1), (3, 0.05), (6, 0.05), (256, 0.05)])
def test_other_channels(q, rho):
    report = theorem_1.run(Theorem1(q=q, rho=rho, n=1024, trials=2), load_jammer("optimal"))
    assert report.results["delivered"] == 2


@pytest.mark.parametrize(("rho", "block"), [(0.01, 256), (0.02, 1024)])
def test_by_default_blocks_are_short_unless_the_noise_needs_long_ones(rho, block):
    assert theorem_2.design(Theorem2(rho=rho, epsilon=0.8)).plan.block == block
