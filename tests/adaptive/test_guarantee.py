"""Attempts on what docs/proofs.md claims of adaptive transfers."""

import random

import numpy as np
import pytest

from tests.adaptive.runs import run, small
from weldon_common.code.adaptive.segment import Name
from weldon_common.code.adaptive.verdict import WHOLE, Standing, Verdict, write_verdict
from weldon_james.jammers import BUILT_IN

STRONGEST = ("optimal", "flood", "impostor")


@pytest.mark.parametrize(
    ("jammer", "q", "feedback"),
    [
        *((name, 2, 0.1) for name in BUILT_IN),
        *((name, *channel) for name in STRONGEST for channel in ((2, None), (5, 0.1))),
    ],
)
def test_no_jammer_gets_past_the_bounds(jammer, q, feedback):
    plan = small(q, feedback)
    runs = [run(plan, jammer, 0.15, number) for number in range(1 + (jammer == "optimal"))]
    assert all(played.encoder.confirmed for played, _ in runs)
    blocks = sum(played.encoder.given for played, _ in runs)
    assert blocks * plan.price <= sum(plan.discount + errors for _, errors in runs)
    for played, _ in runs:
        assert played.feedback <= plan.feedback_rate * played.symbols
        assert len(played.decoder.readings) <= plan.lists_a_slot * played.encoder.given / plan.slot
    assert feedback is None or plan.feedback_rate <= feedback


def test_the_length_follows_the_noise():
    plan = small()
    lengths = [run(plan, noise=noise)[0].symbols for noise in (0, 0.05, 0.1, 0.2)]
    assert lengths == sorted(set(lengths))
    assert plan.k / lengths[0] > 0.55


def test_killing_endings_buys_time_at_no_less_than_the_price():
    plan = small(feedback=None, n=1 << 20)
    clean, _ = run(plan, "none")
    played, errors = run(plan, "ending-killer", 0.1)
    assert sum(stage.kind == "termination" for stage in played.encoder.stages) > 10
    assert (played.encoder.given - clean.encoder.given) * plan.price <= errors


def test_a_flood_fills_verdicts_but_not_past_the_ceiling():
    plan = small()
    calm, flooded = run(plan, "none")[0], run(plan, "flood", 0.2)[0]
    assert len(flooded.decoder.readings) > 3 * len(calm.decoder.readings)
    assert flooded.encoder.confirmed
    assert calm.feedback / calm.symbols < flooded.feedback / flooded.symbols <= 0.1


def test_forged_files_join_the_list_and_hers_stays():
    played, _ = run(small(feedback=None, n=1 << 16), "forger", 0.3)
    assert played.encoder.confirmed
    assert len(played.messages) > 1


@pytest.mark.parametrize("q", [2, 256])
def test_margins_so_thin_that_most_stages_and_repairs_need_repair(q):
    plan = small(q, 0.1, 30_000, margin=-0.5)
    played, errors = run(plan)
    assert played.encoder.confirmed
    stages = played.encoder.stages
    first = [stage for stage in stages if stage.kind == "syndrome" and not stage.repair]
    assert played.encoder.repairs > len(first) / 2
    account = played.decoder.account(played.decoder.files()[0])
    assert (account.symbols, account.corrupted) == (played.symbols, errors)
    assert account.repairs == played.encoder.repairs


def test_a_repair_that_itself_needs_repair():
    plan = small(2, 0.1, 30_000, margin=-0.5)
    decoder = run(plan)[0].decoder
    repaired = decoder.files()[0].segments[-1].name.end  # The file's own segment.
    stuck = [each.trail for each in decoder.readings.values() if hasattr(each, "trail")]
    assert any(trail.name.end > repaired for trail in stuck)


@pytest.mark.parametrize("feedback", [0.1, None])
@pytest.mark.parametrize("begins", [0, 0.9])
def test_a_james_who_jams_everything_for_a_while(feedback, begins):
    plan = small(feedback=feedback)
    usual = run(plan, "none")[0].encoder.given
    start = int(begins * usual)

    def outage(view):
        jamming = start <= view.frame * plan.blocks + view.index < start + 3 * usual
        return view.rng.integers(0, 2, plan.block) if jamming else view.block

    played, errors = run(plan, outage, 1)
    assert played.encoder.confirmed
    assert 3 * usual < played.encoder.given <= (plan.discount + errors) / plan.price


@pytest.mark.parametrize("feedback", [0.1, None])
def test_noise_past_the_first_gear_only_costs_time(feedback):
    plan = small(feedback=feedback)
    assert plan.price < 0.25 * plan.block
    played, errors = run(plan, noise=0.28)
    assert played.encoder.confirmed
    assert played.decoder.files()[0].segments[-1].name.gear > 0
    assert played.decoder.account(played.decoder.files()[0]).corrupted == errors


def test_she_gives_up_on_a_james_who_never_stops():
    plan = small(give_up=400_000)
    encoder = run(plan, noise=0.5)[0].encoder
    assert (encoder.done, encoder.confirmed) == (True, False)
    assert plan.patience / 2 < encoder.given <= plan.patience
    assert "--give-up" in encoder.why_she_gave_up


def test_a_false_claim_gains_no_evidence_on_average():
    """The crowd's fingerprints are as short as they get, and hers is not among them."""
    plan, rng = small(), random.Random(0)
    gear, hers = plan.gears[0], Standing(Name(0, 7, 1), WHOLE)
    crowd = [Standing(Name(0, 7, 2 + each), WHOLE) for each in range(gear.ending.crowd)]
    gains = []
    for _ in range(20_000):
        data = write_verdict(plan, {0: crowd}, seed := rng.randbytes(8))
        gains.append(Verdict.read(plan, plan.slot, data, seed).evidence(gear, hers))
    assert len(data) <= gear.purse + 2
    assert max(gains) > 0
    assert np.mean(np.exp2(gains)) < 1.25  # It is 1 at most, and this is 4 deviations more.
    data = write_verdict(plan, {0: [*crowd[1:], hers]}, seed)
    assert Verdict.read(plan, plan.slot, data, seed).evidence(gear, hers) > 0
