"""Layered sum-product in bytes: quicker than fine.py, and a little weaker.

Its beliefs are in units of 2^_SHIFT of the fine decoder's, and its columns are laid out alike. A
column's belief soon fills its byte, so a check's message is recorded as what the column really took
of it. The belief is then always its prior plus its messages, and nothing drifts.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from weldon_common.arrays import Integers
from weldon_common.code.slepian_wolf import lanes, narrow_lanes
from weldon_common.code.slepian_wolf.fine import LOOKAHEAD, Beliefs
from weldon_common.code.slepian_wolf.fixed_point import signed
from weldon_common.code.slepian_wolf.graph import Indices, Words
from weldon_common.code.slepian_wolf.lanes import LANES
from weldon_common.kernel import helper, kernel

Bytes: TypeAlias = NDArray[np.int8]

_SHIFT = 2
#: The vectors of scratch that each edge of a row needs. The fine decoder's scratch holds them.
_NOTES = 2
#: It has stalled when this many sweeps have not mended 1/_PROGRESS of the broken checks.
_IDLE_SWEEPS, _PROGRESS = 6, 128
#: f(x) = log(1 + exp(−x)) in units of 1/11.5, for x = 0 or 1, 2 or 3, and so on.
_correction = narrow_lanes.staircase([8, 7, 6, 5, 4, 4, 3, 3, 2, 2, 2, 1, 1, 1, 1, 1])


@helper
def _coarsen(belief: Any) -> Any:
    """To the nearest unit, with halves rounded away from zero."""
    half = lanes.add(lanes.fill(1 << _SHIFT - 1), lanes.shift_signed(belief, 15))
    return narrow_lanes.narrow(lanes.shift_signed(lanes.add_saturating(belief, half), _SHIFT))


@helper
def _store_twice(columns: Bytes, place: int, belief: Any) -> None:
    narrow_lanes.store(columns, place, belief)
    narrow_lanes.store(columns, place + LANES, belief)


@helper
def _combine(a: Any, b: Any) -> Any:
    """The strength of the belief in the sum of two bits: min(a, b) + f(a + b) − f(|a − b|)."""
    least = narrow_lanes.minimum(a, b)
    far = _correction(narrow_lanes.add_unsigned(a, b))
    near = _correction(narrow_lanes.subtract(narrow_lanes.maximum(a, b), least))
    return narrow_lanes.excess(narrow_lanes.add(least, far), near)


@helper
def _reads(starts: Integers, edges: Indices, turns: NDArray[np.uint8]) -> Indices:
    """For each edge, where it reads its column going forward, and where going back.

    Every sweep leaves each column with the same turn, which goes in `turns`.
    """
    reads = np.zeros(2 * (len(edges) + LOOKAHEAD), np.uint32)
    for row in range(len(starts) - 1):
        for index in range(starts[row + 1] - 1, starts[row] - 1, -1):
            turns[edges[np.uint64(index)] >> 5] = edges[np.uint64(index)] & 31
    for row in range(len(starts) - 1):
        for index in range(starts[row], starts[row + 1]):
            edge = signed(edges[np.uint64(index)])
            turn = (edge - turns[np.uint64(edge >> 5)]) & 31
            reads[np.uint64(2 * index)] = 2 * (edge & -LANES) + turn
        # The two differ only where a row meets one column more than once.
        for index in range(starts[row + 1] - 1, starts[row] - 1, -1):
            edge = signed(edges[np.uint64(index)])
            turn = (edge - turns[np.uint64(edge >> 5)]) & 31
            reads[np.uint64(2 * index + 1)] = 2 * (edge & -LANES) + turn
            turns[np.uint64(edge >> 5)] = edge & 31
    return reads


@helper
def _sweep(
    starts: Integers,
    reads: Indices,
    syndrome: Words,
    columns: Bytes,
    messages: Bytes,
    scratch: Bytes,
) -> int:
    """Update every row once, and count the checks that were broken when their turn came.

    Going forward, each edge of a row notes its belief, and the strength of all the edges before it.
    Going back, it combines that with the strength of all the edges after it.
    """
    unsatisfied = 0
    for row in range(len(syndrome)):
        first, stop = starts[row], starts[row + 1]
        parity = broken = narrow_lanes.unpack_signs(syndrome[row])
        before, note = narrow_lanes.fill(255), 0
        for index in range(first, stop):
            lanes.prefetch(columns, reads[np.uint64(2 * (index + LOOKAHEAD))])
            belief = narrow_lanes.load(columns, reads[np.uint64(2 * index)])
            broken = narrow_lanes.xor(broken, belief)
            old = narrow_lanes.load(messages, index * LANES)
            belief = narrow_lanes.subtract_saturating(belief, old)
            narrow_lanes.store(scratch, note, belief)
            narrow_lanes.store(scratch, note + LANES, before)
            parity = narrow_lanes.xor(parity, belief)
            before = _combine(before, narrow_lanes.magnitude(belief))
            note += _NOTES * LANES
        unsatisfied += signed(narrow_lanes.count_negative(broken))
        after = narrow_lanes.fill(255)
        for index in range(stop - 1, first - 1, -1):
            note -= _NOTES * LANES
            strength = _combine(after, narrow_lanes.load(scratch, note + LANES))
            strength = narrow_lanes.minimum(strength, narrow_lanes.fill(narrow_lanes.STRONGEST))
            belief = narrow_lanes.load(scratch, note)
            after = _combine(after, narrow_lanes.magnitude(belief))
            sign = narrow_lanes.signs(narrow_lanes.xor(parity, belief))
            message = narrow_lanes.subtract(narrow_lanes.xor(strength, sign), sign)
            old = narrow_lanes.load(messages, index * LANES)
            read = signed(reads[np.uint64(2 * index + 1)])
            belief = narrow_lanes.load(columns, read)
            change = narrow_lanes.subtract_saturating(message, old)
            changed = narrow_lanes.add_saturating(belief, change)
            taken = narrow_lanes.add(old, narrow_lanes.subtract(changed, belief))
            narrow_lanes.store(messages, index * LANES, taken)
            _store_twice(columns, read & -2 * LANES, changed)
    return unsatisfied


@kernel
def iterate(
    starts: Integers,
    edges: Indices,
    syndrome: Words,
    beliefs: Beliefs,
    columns: Bytes,
    turns: NDArray[np.uint8],
    messages: Bytes,
    scratch: Bytes,
    words: Words,
    enough: int,
    most_sweeps: int,
) -> tuple[int, int]:
    """Start from the beliefs, and sweep until progress stops or only `enough` checks are broken.

    Returns the checks that the last sweep found broken, and the sweeps. The bits go in `words`.
    """
    reads = _reads(starts, edges, turns)
    for column in range(len(turns)):
        _store_twice(columns, 2 * LANES * column, _coarsen(lanes.load(beliefs, LANES * column)))
    for column in range(len(turns)):
        place = 2 * LANES * column
        _store_twice(columns, place, narrow_lanes.load(columns, place + signed(turns[column])))
    sweeps = improved = 0
    unsatisfied = fewest = 1 << 40
    while unsatisfied > enough and sweeps < most_sweeps and sweeps - improved < _IDLE_SWEEPS:
        sweeps += 1
        unsatisfied = _sweep(starts, reads, syndrome, columns, messages, scratch)
        if unsatisfied < fewest - fewest // _PROGRESS:
            fewest, improved = unsatisfied, sweeps
    for column in range(len(turns)):
        words[column] = narrow_lanes.pack_signs(_unturned(columns, turns, column))
    return unsatisfied, sweeps


@helper
def _unturned(columns: Bytes, turns: NDArray[np.uint8], column: int) -> Any:
    return narrow_lanes.load(columns, 2 * LANES * column + LANES - signed(turns[column]))


@kernel
def refine(
    beliefs: Beliefs,
    turns: NDArray[np.uint8],
    columns: Bytes,
    wide_columns: Beliefs,
    messages: Bytes,
    wide_messages: Beliefs,
) -> None:
    """Convert the state for the fine decoder. A wide array may start where its narrow one does."""
    unit = lanes.fill(1 << _SHIFT)
    for start in range(len(wide_messages) - LANES, -1, -LANES):
        message = narrow_lanes.widen(narrow_lanes.load(messages, start))
        lanes.store(wide_messages, start, lanes.multiply(message, unit))
    for column in range(len(turns) - 1, -1, -1):
        prior = lanes.load(beliefs, LANES * column)
        belief = narrow_lanes.widen(_unturned(columns, turns, column))
        heard = lanes.subtract(belief, narrow_lanes.widen(_coarsen(prior)))
        belief = lanes.add_saturating(prior, lanes.multiply(heard, unit))
        lanes.store(wide_columns, 2 * LANES * column, belief)
        lanes.store(wide_columns, 2 * LANES * column + LANES, belief)
        turns[column] = 0
