"""What James can really do to one stage, what each move costs, and how it is carried out.

The planner's replies bound him from above. He can reach them against an uncoded stage, where only
the count of errors matters. Against a ranked stage he is left with the crowds that he can find.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from weldon_common.arrays import Floats, Integers, Symbols
from weldon_common.code.planner.game import remainder
from weldon_common.code.planner.schedule import Schedule
from weldon_common.code.primitives.field import Field
from weldon_common.code.stages.catalogue import catalogue
from weldon_common.code.stages.ranked import RankedStage
from weldon_common.code.stages.shape import Shape
from weldon_james.jammer import View
from weldon_james.jammers.crowding import demotions
from weldon_james.jammers.informed import Attack

#: Ways to treat the pieces of a ranked stage are told apart to this many bits of description.
_GRAIN = 0.125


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
    if isinstance(shape, RankedStage):
        costs, bits, rows = _ranked_moves(shape)
        header = catalogue(schedule.plan).header_bits[schedule.index, False]
        lengths = remainder(schedule.pending, float(shape.bits)) + bits + header
        return Moves(costs, lengths, lambda move: add_to_words(shape, start, rows[move]))
    return Moves(
        replies.errors * replies.cost,
        schedule.lengths_after(),
        lambda move: _show(shape, start, int(replies.errors[move])),
    )


def add_to_words(shape: RankedStage, start: int, rows: tuple[Symbols, ...]) -> Attack:
    """Add a row of offsets to each piece of the stage that begins at block `start`."""
    offsets = shape.spread(np.concatenate(rows)).reshape(shape.blocks, -1)
    add = Field(shape.inner.alphabet).add
    return lambda view: add[view.block, offsets[view.index - start]]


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
    """How many symbols of the previous block James changed, and how many Bob's samples showed."""
    wrong = view.sent[-view.plan.block :] != view.delivered[-view.plan.block :]
    errors = int(np.count_nonzero(wrong))
    if view.plan.full_feedback or not errors:
        return errors, errors
    return errors, int(np.count_nonzero(wrong[view.plan.sample_positions(view.feedback[-1].seed)]))


def _show(shape: Shape, start: int, errors: int) -> Attack:
    """Make Alice count exactly `errors`.

    Until the last block he leaves the samples to chance, since luck is the one way to pay less than
    the planner's price. There he makes up the difference with whole strata.
    """
    samples, unseen = shape.channel.samples, errors

    def attack(view: View) -> Symbols:
        nonlocal unseen
        if view.index > start:
            unseen = max(0, unseen - last_block_errors(view)[1])
        blocks_left = start + shape.blocks - view.index
        if blocks_left > 1:
            return jam_evenly(view, -(-unseen * view.plan.stratum // blocks_left))
        return jam_strata(view, view.rng.permutation(samples)[:unseen])

    def attack_every_copy(view: View) -> Symbols:
        places = view.rng.permuted(np.tile(np.arange(shape.size), (shape.copies, 1)), axis=1)
        strata = (places[:, :errors] + shape.size * np.arange(shape.copies)[:, None]).ravel()
        here = strata - (view.index - start) * samples
        return jam_strata(view, here[(here >= 0) & (here < samples)])

    return attack_every_copy if shape.kind == "exact" and shape.copies > 1 else attack


@functools.lru_cache(maxsize=64)
def _ranked_moves(shape: RankedStage) -> tuple[Integers, Floats, list[tuple[Symbols, ...]]]:
    """For each length of description, the cheapest choice of a row of offsets for every piece."""
    options = demotions(shape.inner, shape.span)
    piece_costs = np.array([np.count_nonzero(row) for row, _ in options])
    piece_bits = shape.rank_bits[[rank for _, rank in options]]
    useful = _frontier(piece_costs, piece_bits)
    costs, bits = np.zeros(1, np.int64), np.zeros(1)
    rows: list[tuple[Symbols, ...]] = [()]
    for _ in range(shape.pieces):
        costs = (costs[:, None] + piece_costs[useful]).ravel()
        bits = (bits[:, None] + piece_bits[useful]).ravel()
        kept = _frontier(costs, bits)
        before, added = np.divmod(kept, len(useful))
        rows = [(*rows[a], options[b][0]) for a, b in zip(before, useful[added], strict=True)]
        costs, bits = costs[kept], bits[kept]
    return costs * shape.channel.stratum, bits, rows


def _frontier(costs: Integers, bits: Floats) -> Integers:
    """The indices, cheapest first, of the options that no cheaper one matches."""
    order = np.lexsort((-bits, costs))
    grains = np.floor(bits[order] / _GRAIN)
    return order[grains > np.maximum.accumulate(np.r_[-1, grains[:-1]])]
