"""Attempts on the bounds that an adaptive plan prints: for all noises, and on a false stop."""

import itertools
import math

import numpy as np
import pytest

from tests.adaptive.runs import run, small
from tests.test_stored import STORED, opened
from weldon.cli._plan_facts import adaptive_facts, text
from weldon_alice.encoder import Encoder
from weldon_bob.feedback import answer
from weldon_bob.opening import open_decoder
from weldon_common.code.adaptive.stage import MARGIN_STEPS, RepairableStage, Stuck
from weldon_common.code.channel import Channel
from weldon_common.code.limits import MAX_ADAPTIVE_BLOCKS
from weldon_common.code.planner import Request
from weldon_common.code.stages.payload import Payload
from weldon_common.code.strategy import promises
from weldon_common.code.strategy.adaptive import AdaptiveSchedule
from weldon_common.code.strategy.schedule import End, Play, Try
from weldon_common.files.transcript import Kind
from weldon_james.jammers.moves import moves_against


def kilobyte(q=2, **options):
    return small(q, 0.05, 1065, **options)


def shifted_at(plan, jammer, noise, monkeypatch):
    """The run, James's errors, and the blocks that had gone when Alice first shifted up."""
    starts, take = [], AdaptiveSchedule._take_gear

    def record(schedule, number):
        starts.extend([schedule.start] * number)
        take(schedule, number)

    monkeypatch.setattr(AdaptiveSchedule, "_take_gear", record)
    played, errors = run(plan, jammer, noise)
    assert played.encoder.confirmed
    return played, errors, starts[0]


def test_an_unanswered_ending_counts_although_her_probes_show_no_error():
    plan = kilobyte(256)
    schedule, (first, second) = AdaptiveSchedule(plan), plan.gears[:2]
    moves = schedule.deliver(0)
    while not schedule.gear:
        if isinstance(move := next(moves), Play | End | Try):
            sent = np.zeros((move.blocks, plan.block), np.uint8)
            answers = [answer(plan, 0, block, bytes(8)) for block in sent]
            if isinstance(move, Play):
                schedule.close_stage(sent.ravel(), answers)
            else:
                schedule.hear(0, sent.ravel(), answers)
    assert schedule.start <= first.cost_of_shifting(second, first.final_bits) / first.rent + 1


@pytest.mark.system
def test_errors_outside_the_strata_do_not_keep_her_from_shifting(monkeypatch):
    plan = kilobyte(256)
    assert plan.covered < plan.block
    noise = (plan.gears[0].ending.radius + 2) / plan.gears[0].ending.length
    played, errors, _ = shifted_at(plan, "outside-strata", noise, monkeypatch)
    assert played.symbols <= plan.mean_symbols(errors / played.symbols)


@pytest.mark.parametrize(
    "hint",
    [
        0.02,
        0.1,
        *(
            pytest.param(hint, marks=pytest.mark.system)
            for hint in (0, 0.05, 0.07, 0.12, 0.15, 0.2, 0.4)
        ),
    ],
)
def test_no_james_with_a_mean_noise_of_a_fifth_holds_a_kilobyte_for_six_million_symbols(hint):
    assert kilobyte(rho=hint).mean_symbols(0.2) <= 6_000_000


def test_she_leaves_a_held_ending_when_the_rent_has_paid_and_not_by_the_luck_of_her_probes(
    monkeypatch,
):
    plan = kilobyte(rho=0.02)
    played, errors, blocks = shifted_at(plan, "ending-holder", 0.2, monkeypatch)
    first, second = plan.gears[:2]
    least, most = first.cost_of_shifting(second, np.array([0, first.final_bits])) / first.rent
    assert least <= blocks <= most + first.window
    for promise in plan.promises:
        assert played.encoder.given * promise.price - errors <= promise.discount


@pytest.mark.parametrize("feedback", [0.05, None])
def test_the_payload_stays_under_its_ceiling_when_james_always_lengthens_it_most(feedback):
    plan = small(feedback=feedback, size=1065)
    stay = next(promises._stays(plan.gears, 8 * 1065, 0, plan.give_up))
    for length in np.geomspace(plan.final_bits + 1, 8 * 1065, 20):
        schedule, blocks = AdaptiveSchedule(plan), 0
        schedule.pending = length
        while (blocks := blocks + schedule.shape.blocks) <= stay.blocks:
            schedule.pending = moves_against(schedule).lengths.max()
            assert schedule.pending <= stay.ceiling


@pytest.mark.parametrize(
    ("options", "size", "fails_at"),
    [
        ({"feedback": 0.05}, 100_000, 0.43),
        ({"q": 4, "rho": 0.675, "feedback": 0.99, "margin": 0}, 72, 0.675),
    ],
)
def test_no_noise_is_printed_as_safe_without_a_bound(options, size, fails_at):
    plan = small(size=size, **options)
    facts = adaptive_facts(plan, Request(adaptive=True, **options), None)
    assert facts["most_noise"] < fails_at
    assert plan.mean_symbols(0.9999 * facts["most_noise"]) <= plan.give_up * plan.block
    assert f"{facts['most_noise']:.3f}" in text(facts | {"warning": None})


def test_a_plan_with_no_bound_prints_no_noise():
    plan = small(margin=-1.5)
    facts = adaptive_facts(plan, Request(feedback=0.1, adaptive=True, margin=-1.5), None)
    assert (plan.promises, facts["most_noise"]) == ([], 0)
    assert "nothing is promised" in text(facts | {"warning": None})


def best_steering(shape, noises):
    """The exact chance of a stuck stage, if James sets each block's noise by the probes so far."""
    samples, step = shape.channel.samples, noises[1]
    limits, (middle, own) = shape.level_limits()[0], shape.code.waterfall(2, shape.size)
    counts = np.arange(1 << int(shape.probes * 0.4).bit_length())
    level = np.minimum(np.searchsorted(np.maximum.accumulate(limits), counts), len(limits) - 1)
    totals = np.arange((len(noises) - 1) * shape.blocks + 1)[:, None] * step / shape.blocks
    # By the total noise and the mismatches so far.
    deviations = np.clip((totals - middle[level]) / np.maximum(own[level], 1e-9), -9, 9)
    value = np.interp(
        deviations, grid := np.linspace(-9, 9, 2001), [math.erfc(-z / 2**0.5) / 2 for z in grid]
    )
    turn = np.exp(2j * np.pi * np.fft.rfftfreq(len(counts)))
    for _ in range(shape.blocks):
        spectrum, rows = np.fft.rfft(value), len(value) - len(noises) + 1
        options = (
            np.fft.irfft(spectrum[at : at + rows] * (1 - noise + noise * turn) ** samples)
            for at, noise in enumerate(noises)
        )
        value = np.max([*options], axis=0)
    return value[0, 0]


@pytest.mark.parametrize(("blocks", "margin"), [*itertools.product((4, 32), (2.25, 3.5))])
def test_the_best_steering_sticks_no_more_stages_than_the_bound_says(blocks, margin):
    channel = Channel(2, 0.1, 1 << 18, 4096, 32)
    steps = int(margin * MARGIN_STEPS)
    shape = RepairableStage(channel, blocks, margin=steps, wary_above=blocks * channel.samples)
    chance, bound = best_steering(shape, np.arange(5) * 0.06), shape.cost_of_repairs(((0, 1),))
    assert bound / 50 < chance <= bound
    # Twice the Gaussian tail would not be enough.
    assert blocks < 32 or chance > math.erfc(margin / math.sqrt(2))


def test_the_chance_of_a_false_stop_is_under_a_billionth_in_the_longest_transfer():
    plan = small()
    fingerprints = MAX_ADAPTIVE_BLOCKS * plan.lists_a_slot / plan.slot
    by_verdict = 1.25 * MAX_ADAPTIVE_BLOCKS / 256**plan.fingerprint_bytes
    assert fingerprints <= 1.25 * MAX_ADAPTIVE_BLOCKS
    assert by_verdict + 2 * MAX_ADAPTIVE_BLOCKS / 2**plan.check_bits <= 1e-9


@pytest.mark.parametrize("bit", [0, 20, 63])
def test_every_bit_of_a_stages_check_counts(bit):
    shape = next(e.shape for e in small().gears[0].catalogue.entries if e.shape.kind == "syndrome")
    sent, payload = shape.spread(np.zeros(shape.size, np.uint8)), Payload(0)
    answers = [answer(shape.channel, 0, row, bytes(8)) for row in sent.reshape(shape.blocks, -1)]
    shape.describe(payload, sent, answers, 0)
    heard = sent, [each.seed for each in answers]
    assert np.array_equal(shape.undo(Payload(payload.value), *heard), sent)
    with pytest.raises(Stuck):
        shape.undo(Payload(payload.value ^ 1 << bit), *heard)


@pytest.mark.parametrize("name", ["adaptive-full", "adaptive-repaired"])
def test_a_plan_of_code_2_keeps_its_schedule(name):
    """Given a stored transfer's feedback, Alice makes the moves that its verdicts answer."""
    bob = opened(STORED / f"0.2/{name}.bob.transcript")
    plan, decoder, heard = bob.hello.plan, open_decoder(bob.hello.plan), []
    assert plan.code == 2
    while not decoder.files():
        place = divmod(len(heard), plan.blocks)
        symbols, feedback = bob.block(Kind.DELIVERED, *place), bob.feedback(*place)
        verdict = bob.verdict(*place) if plan.verdict_due(len(heard) + 1) else b""
        heard.append(decoder.receive(symbols, lambda size, s=feedback.seed or verdict: s[:size]))
    encoder = Encoder(plan, [(decoder.candidates()[0].message, True)])
    for feedback in heard:
        assert encoder.next_block() is not None
        encoder.receive(feedback)
    assert (encoder.next_block(), encoder.confirmed) == (None, True)
