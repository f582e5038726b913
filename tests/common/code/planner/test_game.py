"""The planner's promise, against a search over all that James can do to the finished plan."""

import dataclasses
import functools
import math

import numpy as np
import pytest

from weldon_common.code.planner import Request
from weldon_common.code.planner.design import Appraisal, Design
from weldon_common.code.planner.luck import Luck
from weldon_common.code.planner.sizing import plan_with_stages
from weldon_common.code.strategy.choice import schedule_for

#: The tail's stages of several blocks save James more, if they are the last, than their lines.
STEEP = Request(16, 0.14, 0.02, 228_150), Design(65, 1, "reed-solomon", 250, 16), 0.351


def costs_of(schedule, luck):
    shape, mismatches = schedule.shape, schedule.replies.mismatches
    if shape.kind == "syndrome":
        price, credit = luck.syndrome_prices(shape.channel)
    else:
        price, credit = luck.prices(shape.channel.stratum)
    return price * mismatches - credit * shape.probes


def least_winning_cost(plan, luck):
    """The game's true value under Alice's strategy, by plain recursion over (block, length)."""
    schedule = schedule_for(plan)

    @functools.cache
    def value(start, pending):
        schedule.start, schedule.pending = start, pending
        if schedule.fits:
            code = plan.terminator.code_for(plan.blocks - start)
            return (
                0 if code is None else math.inf if code.radius >= plan.budget else code.radius + 1
            )
        if schedule.shape is None:
            return 0
        end, cheapest = start + schedule.shape.blocks, {}
        # Rounding lengths down keeps the states few. James can then do a little less than he could.
        lengths = schedule.lengths_after()
        lengths = np.where(lengths > plan.final_bits + 1, np.floor(lengths * 4) / 4, lengths)
        for cost, after in zip(costs_of(schedule, luck)[::-1], lengths[::-1], strict=True):
            if cost <= 2 * plan.budget:
                cheapest[max(after, plan.final_bits)] = cost
        return min(cost + value(end, after) for after, cost in cheapest.items())

    return value(0, schedule.pending)


@pytest.mark.parametrize(
    "asked",
    [
        Request(2, 0.05, None, 256, 1 / 16),
        Request(2, 0.15, None, 192, 1 / 12),
        pytest.param(Request(6, 0.2, None, 192, 1 / 12), marks=pytest.mark.system),
        Request(256, 0.4, None, 128, 1 / 16),
    ],
    ids=str,
)
def test_the_priced_bound_is_safe_and_near_the_games_value(asked):
    plan = plan_with_stages(asked, asked.n).plan
    assert plan.budget < least_winning_cost(plan, Luck(plan.rho)) < 1.3 * plan.budget


def test_a_longer_message_than_planned_is_caught():
    plan = plan_with_stages(Request(2, 0.05, None, 256, 1 / 16), 256).plan
    greedy = dataclasses.replace(plan, message_bytes=plan.message_bytes + 4)
    assert least_winning_cost(greedy, Luck(plan.rho)) <= plan.budget


@pytest.mark.parametrize(
    ("asked", "design", "price"),
    [
        (Request(2, 0.4, None, 1 << 22), Design(2048, 1, "word", 14, 32), 0.447),
        (Request(256, 0.8, None, 1 << 20), Design(1024, 1, "word", 12, 16), 0.92),
        (Request(2, 0.1, 0.05, 1 << 20), Design(128, 1, "reed-solomon", 122, 16), 0.22),
        (Request(16, 0.2, 0.05, 1 << 20), Design(256, 0.45, "reed-solomon", 26, 16, 0.77), 0.45),
        (Request(2, 0.02, 0.02, 1 << 18), Design(16, 1, "reed-solomon", 1018, 16), 0.08),
        (Request(2, 0.1, 0.05, 1 << 19), Design(64, 1, "unique", 6144, 16), 0.19),
        STEEP,
    ],
    ids=str,
)
def test_at_any_length_no_reply_saves_james_more_than_the_discount(asked, design, price):
    """Inequality (1) of docs/proofs.md, on Alice's real lengths and at the edges of her ranges."""
    appraisal = Appraisal.of(asked, asked.n, design, rough=False)
    plan, rng = appraisal.finish(price), np.random.default_rng(0)
    solution = appraisal.stages.solve(plan.price).solution
    limits, schedule = np.array(plan.catalogue.limits), schedule_for(plan)
    margins = []
    for pending in (*limits[1:], *(limits[:-1] + 1e-7), *rng.uniform(limits[:-1], limits[1:])):
        schedule.pending = pending
        if schedule.shape:
            after = schedule.lengths_after()
            lines = solution.intercepts[:, None] + solution.slopes[:, None] * after
            then = lines.min(axis=0) * (after > plan.final_bits)
            saved = (
                plan.price * schedule.shape.blocks
                - costs_of(schedule, appraisal.stages.luck)
                + then
            )
            margins.append(1 - saved.max() / solution.discount(pending))
    assert 0 <= min(margins) < 1e-3


def test_high_last_savings_in_the_tail_cost_only_a_little_of_the_score():
    asked, design, price = STEEP
    other = dataclasses.replace(design, final_bits=186)
    steep, gentle = (Appraisal.of(asked, asked.n, each, rough=False) for each in (design, other))
    assert steep.score(price) > 0.9 * gentle.score(price) > 50_000
