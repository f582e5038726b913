"""Attempts on what docs/proofs.md claims of adaptive transfers."""

import dataclasses
import random

import numpy as np
import pytest

from tests.adaptive.runs import run, small
from weldon_bob.feedback import answer
from weldon_common.code.adaptive.segment import Name
from weldon_common.code.adaptive.stage import (
    MARGIN_STEPS,
    RepairableStage,
    Revelation,
    Stuck,
    revealed_places,
)
from weldon_common.code.adaptive.verdict import WHOLE, Standing, Verdict, by_lot, write_verdict
from weldon_common.code.channel import Channel
from weldon_common.code.endings.word import WordEnding
from weldon_common.code.stages.payload import Payload
from weldon_common.code.strategy.adaptive import AdaptiveSchedule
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


@pytest.mark.parametrize(
    ("jammer", "noise", "transfers"),
    [
        ("optimal", 0.19, 4),
        *(
            pytest.param(jammer, noise, 12, marks=pytest.mark.system)
            for jammer in ("optimal", "sample-aware", "ending-killer")
            for noise in (0.1, 0.19)
        ),
    ],
)
def test_the_mean_of_many_transfers_is_within_the_bound(jammer, noise, transfers):
    """Near the price, the bound is all that keeps the length finite."""
    plan = small()
    runs = [run(plan, jammer, noise, number) for number in range(transfers)]
    saved = [played.encoder.given * plan.price - errors for played, errors in runs]
    assert np.mean(saved) <= plan.discount
    # In such noise she makes no try, so he cannot have that part of the discount.
    assert jammer != "optimal" or np.mean(saved) > (plan.discount - plan.rateless.most_saved) / 4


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
    plan = dataclasses.replace(small(), rateless=None)
    calm, flooded = run(plan, "none")[0], run(plan, "flood", 0.2)[0]
    assert len(flooded.decoder.readings) > 2 * len(calm.decoder.readings)
    assert flooded.encoder.confirmed
    assert calm.feedback / calm.symbols < flooded.feedback / flooded.symbols <= 0.1


def test_forged_files_join_the_list_and_hers_stays():
    played, _ = run(small(feedback=None, n=1 << 16), "forger", 0.3)
    assert played.encoder.confirmed
    assert len(played.messages) > 1


@pytest.mark.parametrize("q", [2, 256])
def test_margins_so_thin_that_most_stages_and_repairs_need_repair(q):
    plan = small(q, 0.1, 30_000, margin=-1.5)
    played, errors = run(plan)
    assert played.encoder.confirmed
    stages = played.encoder.stages
    first = [stage for stage in stages if stage.kind == "syndrome" and not stage.repair]
    assert played.encoder.schedule.repairs > len(first) / 2
    account = played.decoder.account(played.decoder.files()[0])
    assert (account.symbols, account.corrupted) == (played.symbols, errors)
    assert account.repairs == played.encoder.schedule.repairs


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
    # The gears above are far slower, and she does not hurry on to them.
    lowest = next(
        number for number, gear in enumerate(plan.gears) if gear.price > 0.28 * plan.block
    )
    assert played.decoder.files()[0].segments[-1].name.gear == lowest
    assert played.decoder.account(played.decoder.files()[0]).corrupted == errors


@pytest.mark.parametrize("feedback", [0.1, None])
def test_james_gains_nothing_by_stopping_as_soon_as_she_shifts_up(feedback, monkeypatch):
    plan = small(feedback=feedback)
    schedule = AdaptiveSchedule(plan)
    monkeypatch.setattr("weldon_alice.encoder.schedule_for", lambda plan: schedule)
    played, errors = run(
        plan, lambda view: view.scatter(0 if schedule.gear else plan.block // 2), 1
    )
    assert played.encoder.confirmed
    assert schedule.gear == 1
    assert played.encoder.given * plan.price - errors <= plan.discount


@pytest.mark.parametrize("number", range(2))
def test_a_thin_margin_does_not_make_repairs_endless_under_heavy_noise(number):
    plan = small(feedback=0.2, size=1000, margin=0, give_up=20_000_000)
    encoder = run(plan, noise=0.27, number=number)[0].encoder
    assert encoder.confirmed
    assert encoder.schedule.repairs > 0


def test_a_thin_margin_costs_no_gear():
    usual, thin = (small(feedback=0.05, margin=margin).gears for margin in (None, -1))
    assert [gear.price for gear in thin[1:]] == pytest.approx(
        [gear.price for gear in usual[1:]], 0.05
    )


def test_she_gives_up_on_a_james_who_never_stops():
    plan = small(give_up=400_000)
    encoder = run(plan, noise=0.5)[0].encoder
    assert (encoder.done, encoder.confirmed) == (True, False)
    assert plan.give_up / 2 < encoder.given <= plan.give_up
    assert "--give-up" in encoder.why_she_gave_up


def test_an_outage_ends_sooner_than_noise_that_leaves_a_chance():
    plan = dataclasses.replace(small(), outage=100)
    encoder = run(plan, noise=0.6)[0].encoder
    assert not encoder.confirmed
    assert 100 < encoder.given < 200
    assert "too heavy" in encoder.why_she_gave_up
    played = run(plan, noise=0.28)[0]
    assert played.encoder.confirmed
    assert played.encoder.given > 200


def test_a_verdict_vouches_for_one_state_of_one_reading():
    plan, seed, hers = small(), bytes(8), Standing(Name(0, 7, 1), 5)
    verdict = Verdict.read(plan, plan.slot, write_verdict(plan, [hers], seed), seed)
    assert hers in verdict
    others = [Standing(hers.name, WHOLE), Standing(Name(1, 7, 1), 5), Standing(Name(0, 71, 0), 5)]
    assert not any(other in verdict for other in others)
    assert hers not in Verdict(b"12345678", verdict.fingerprints)


def test_the_lot_favours_a_word_by_the_square_of_its_correlation():
    ending, rng = WordEnding(2, 1000, 450, 8), random.Random(0)
    found = [(3, 400), (1, 200), (2, 350)]
    orders = [tuple(by_lot(ending, found, rng.randbytes(8))) for _ in range(10_000)]
    assert all(sorted(order) == [1, 2, 3] for order in orders)
    firsts = np.bincount([order[0] for order in orders])[1:] / len(orders)
    assert firsts == pytest.approx(np.array([36, 9, 4]) / 49, abs=0.02)
    # If the nearest is dead, the others share its weights.
    second = np.mean([order.index(2) < order.index(3) for order in orders])
    assert second == pytest.approx(9 / 13, abs=0.02)


@pytest.mark.parametrize(("q", "blocks", "copies"), [(2, 4, 1), (2, 4, 4), (256, 2, 1)])
@pytest.mark.parametrize("steered", [False, True])
def test_a_stage_needs_repair_no_more_often_than_the_bound_says(q, blocks, copies, steered):
    """A steering James jams harder for as long as the probes have been missing his errors."""
    channel, rng = Channel(q, 0.1, 1 << 14, 1 << 10, 8), np.random.default_rng(0)
    shape = RepairableStage(channel, blocks, copies, margin=MARGIN_STEPS, wary_above=1 << 20)
    limits, trials, stuck = shape.level_limits()[0], 120, [0, 0]
    for _ in range(trials):
        data = rng.integers(q, size=shape.size, dtype=np.uint8)
        sent, rows, answers, missed = shape.spread(data), [], [], 0.0
        for block in sent.reshape(blocks, -1):
            noise = 0.1 + 0.04 * np.sign(missed) * steered
            wrong = rng.random(len(block)) < noise
            rows.append(block ^ wrong * rng.integers(1, q, len(block), dtype=np.uint8))
            answers.append(answer(channel, 0, rows[-1], rng.bytes(8)))
            missed += wrong.mean() - wrong[channel.sample_positions(answers[-1].seed)].mean()
        level, payload = int(np.argmax(limits >= shape.mismatches(sent, answers))), Payload(0)
        shape.describe(payload, sent, answers, level)
        places = revealed_places(b"repair", shape.repair_sizes(0)[level], shape.size)
        heard = np.concatenate(rows), [each.seed for each in answers]
        for repairs, revealed in enumerate([[], [Revelation(b"repair", data[places])]]):
            try:
                shape.undo(Payload(payload.value), *heard, revealed)
                break
            except Stuck:
                stuck[repairs] += 1
    assert stuck[0] > 0
    assert sum(stuck) <= trials * shape.cost_of_repairs(((0, 1),))
    assert stuck[1] <= stuck[0] / 4 + 2
