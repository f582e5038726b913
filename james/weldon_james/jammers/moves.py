"""What James can really do to one stage, what each move costs, and how it is carried out.

Only the count of mismatches matters to Alice, so he can reach every reply that the planner allows.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from weldon_common.arrays import Floats, Integers, Symbols
from weldon_common.code.stages.shape import Shape
from weldon_common.code.stages.syndrome import SyndromeStage
from weldon_common.code.strategy.schedule import Schedule
from weldon_common.code.version_1.catalogue import Catalogue1
from weldon_common.code.version_1.exact import ExactStage1
from weldon_common.code.version_1.ranked import RankedStage1
from weldon_james.jammer import Attack, View
from weldon_james.jammers.version_1 import add_to_words, ranked_moves


@dataclass(frozen=True)
class Moves:
    """Move i changes about costs[i] symbols and leaves lengths[i] bits pending. Cheapest first."""

    costs: Integers
    lengths: Floats
    attack: Callable[[int], Attack]


def moves_against(schedule: Schedule) -> Moves:
    """James's moves against the stage that is about to begin."""
    shape, replies, start = schedule.shape, schedule.replies, schedule.start
    assert shape is not None
    if isinstance(shape, RankedStage1):
        costs, bits, rows = ranked_moves(shape)
        headers = schedule.headers
        assert isinstance(headers, Catalogue1)
        lengths = schedule.unsent + bits + headers.header_bits[schedule.index, False]
        return Moves(costs, lengths, lambda move: add_to_words(shape, start, rows[move]))
    return Moves(
        np.ceil(replies.mismatches * shape.symbols_a_mismatch).astype(np.int64),
        schedule.lengths_after(),
        lambda move: _show(shape, start, int(replies.mismatches[move])),
    )


def jam_strata(view: View, strata: Integers) -> Symbols:
    """Change whole strata, so that Bob's samples of them are wrong for certain."""
    size = view.plan.stratum
    return view.corrupt((strata[:, None] * size + np.arange(size)).ravel())


def jam_evenly(view: View, errors: int) -> Symbols:
    """Share errors equally among the strata, which leaves Bob's samples the most to chance."""
    samples, size = view.plan.samples, view.plan.stratum
    each, extra = divmod(min(errors, samples * size), samples)
    counts = each + (view.rng.permutation(samples) < extra)
    turns = (np.arange(size) + view.rng.integers(size, size=(samples, 1))) % size
    return view.corrupt(np.flatnonzero(turns < counts[:, None]))


def last_block_errors(view: View) -> tuple[int, int]:
    """How many symbols of the previous block James changed, and how many probes showed it."""
    plan, sent = view.plan, view.sent[-view.plan.block :]
    errors = int(np.count_nonzero(sent != view.delivered[-plan.block :]))
    return errors, errors and SyndromeStage(plan, 1).mismatches(sent, view.feedback[-1:])


def _show(shape: Shape, start: int, mismatches: int) -> Attack:
    """Make Alice count so many mismatches."""
    if isinstance(shape, SyndromeStage):
        return _show_by_chance(shape, start, mismatches)
    copies = shape.copies if isinstance(shape, ExactStage1) else 1
    samples, unseen = shape.channel.samples, [mismatches] * copies

    def attack(view: View) -> Symbols:
        strata = []
        for copy in range(copies):
            # Whole strata, so the count is exact. Those of this copy, in this block:
            offset = copy * shape.size - (view.index - start) * samples
            first, stop = max(0, offset), min(samples, offset + shape.size)
            if first < stop:
                count = -(-unseen[copy] * (stop - first) // (offset + shape.size - first))
                strata.append(first + view.rng.choice(stop - first, count, replace=False))
                unseen[copy] -= count
        return jam_strata(view, np.concatenate([np.zeros(0, np.int64), *strata]))

    return attack


def _show_by_chance(shape: SyndromeStage, start: int, mismatches: int) -> Attack:
    """Luck is the one way to pay less than the planner's price, so he leaves the probes to chance.

    In the last block he makes up the difference with whole strata.
    """
    channel, unseen = shape.channel, mismatches

    def attack(view: View) -> Symbols:
        nonlocal unseen
        if view.index > start:
            unseen = max(0, unseen - last_block_errors(view)[1])
        errors, blocks_left = unseen * shape.symbols_a_mismatch, start + shape.blocks - view.index
        if blocks_left > 1:
            return jam_evenly(view, math.ceil(errors / blocks_left))
        strata = math.ceil(errors / channel.stratum - 1e-9)
        return jam_strata(view, view.rng.permutation(channel.samples)[:strata])

    return attack
