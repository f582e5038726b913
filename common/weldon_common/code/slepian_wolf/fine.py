"""Layered sum-product decoding in 16-bit fixed point, 32 checks at a time.

A belief is a log-likelihood ratio, log P(0)/P(1), in units of 1/UNIT.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from weldon_common.arrays import Integers
from weldon_common.code.slepian_wolf import lanes
from weldon_common.code.slepian_wolf.fixed_point import signed
from weldon_common.code.slepian_wolf.graph import Words
from weldon_common.code.slepian_wolf.lanes import LANES
from weldon_common.kernel import helper, kernel

Beliefs: TypeAlias = NDArray[np.int16]

#: Chosen so that UNIT × log(1 + exp(−x/UNIT)) is close to 32 (1 − x/255)^4.
UNIT = 46
#: The belief in a bit that is known.
CERTAIN = 2**15 - 1

#: No check is believed more than this, which leaves room to add up a column's messages.
_STRONGEST = 20 * UNIT
#: Decoding has stalled when this many sweeps have not removed 1/_PROGRESS of the doubt.
#: It gets longer once it has been close, because the last few errors come and go.
_IDLE_SWEEPS, _CLOSE_IDLE_SWEEPS = 12, 32
_PROGRESS = 256
#: How many edges ahead a column is fetched into the cache. Long words need a few rows' notice.
LOOKAHEAD = 48
#: The vectors of scratch that each edge of a row needs.
SCRATCH = 5


@helper
def _combine(a: Any, b: Any) -> Any:
    """The strength of the belief in the sum of two bits: min(a, b) − f(|a − b|) + f(a + b).

    Here f(x) = log(1 + exp(−x)), approximated as UNIT describes.
    """
    least = lanes.minimum(a, b)
    both = lanes.add(a, b)
    near = lanes.excess(lanes.fill(255), lanes.subtract(both, lanes.add(least, least)))
    far = lanes.excess(lanes.fill(255), both)
    near, far = lanes.multiply(near, near), lanes.multiply(far, far)
    loss = lanes.subtract(lanes.multiply_high(near, near), lanes.multiply_high(far, far))
    # The rounding term is just under a half, because 1024 could overflow.
    return lanes.subtract(least, lanes.shift_unsigned(lanes.add(loss, lanes.fill(1000)), 11))


@kernel
def _exclude_each(scratch: Beliefs, degree: int) -> None:
    """Combine, for each input of a check, all of the others.

    Vectors 0 to 2 × degree are a binary heap with the inputs as leaves, where each node is to
    combine the leaves below it. The next 2 × degree combine the leaves that are not below it.
    A tree is more exact than a chain, and its steps do not wait for one another.
    """
    outside = 2 * degree * LANES
    for node in range(degree - 1, 1, -1):
        left = 2 * node * LANES
        below = _combine(lanes.load(scratch, left), lanes.load(scratch, left + LANES))
        lanes.store(scratch, node * LANES, below)
    lanes.store(scratch, outside + 2 * LANES, lanes.load(scratch, 3 * LANES))
    lanes.store(scratch, outside + 3 * LANES, lanes.load(scratch, 2 * LANES))
    for node in range(2, degree):
        left, right = 2 * node * LANES, (2 * node + 1) * LANES
        above = lanes.load(scratch, outside + node * LANES)
        lanes.store(scratch, outside + left, _combine(above, lanes.load(scratch, right)))
        lanes.store(scratch, outside + right, _combine(above, lanes.load(scratch, left)))


@kernel
def iterate(
    starts: Integers,
    edges: NDArray[np.uint32],
    syndrome: Words,
    columns: Beliefs,
    turns: NDArray[np.uint8],
    messages: Beliefs,
    scratch: Beliefs,
    words: Words,
    most_sweeps: int,
) -> tuple[int, int]:
    """Sweep the rows until the checks hold or progress stops, keeping the best bits in `words`.

    Returns the checks that those bits break, and the sweeps. A column is stored twice in a row, so
    that one unaligned load rotates it. It stays as its last edge saw it, turned by `turns[column]`.
    """
    sweeps = improved = 0
    fewest = least_doubt = 1 << 40
    idle_sweeps = _IDLE_SWEEPS
    while fewest and sweeps < most_sweeps and sweeps - improved < idle_sweeps:
        sweeps += 1
        unsatisfied = doubt = 0
        for row in range(len(syndrome)):
            first = starts[row]
            degree = starts[row + 1] - first
            parity = broken = lanes.unpack_signs(syndrome[row])
            for index in range(degree):
                ahead = edges[np.uint64(min(first + index + LOOKAHEAD, len(edges) - 1))] >> 5
                lanes.prefetch(columns, 2 * LANES * ahead)
                lanes.prefetch(columns, 2 * LANES * ahead + LANES)
                edge = edges[np.uint64(first + index)]
                turn = (edge - turns[np.uint64(edge >> 5)]) & 31
                belief = lanes.load(columns, 2 * LANES * signed(edge >> 5) + signed(turn))
                broken = lanes.xor(broken, belief)
                belief = lanes.subtract_saturating(
                    belief, lanes.load(messages, (first + index) * LANES)
                )
                parity = lanes.xor(parity, belief)
                strength = lanes.minimum(lanes.magnitude(belief), lanes.fill(_STRONGEST))
                lanes.store(scratch, (degree + index) * LANES, strength)
                lanes.store(scratch, (4 * degree + index) * LANES, belief)
            unsatisfied += signed(lanes.total(lanes.shift_unsigned(broken, 15)))
            _exclude_each(scratch, degree)
            doubts = lanes.fill(0)
            for index in range(degree):
                sign = lanes.xor(parity, lanes.load(scratch, (4 * degree + index) * LANES))
                sign = lanes.shift_signed(sign, 15)
                strength = lanes.load(scratch, (3 * degree + index) * LANES)
                message = lanes.subtract(lanes.xor(strength, sign), sign)
                change = lanes.subtract(message, lanes.load(messages, (first + index) * LANES))
                lanes.store(messages, (first + index) * LANES, message)
                # Loaded afresh, since a row may meet one column more than once.
                edge = edges[np.uint64(first + index)]
                turn = (edge - turns[np.uint64(edge >> 5)]) & 31
                place = 2 * LANES * signed(edge >> 5)
                belief = lanes.add_saturating(lanes.load(columns, place + signed(turn)), change)
                lanes.store(columns, place, belief)
                lanes.store(columns, place + LANES, belief)
                turns[np.uint64(edge >> 5)] = edge & 31
                weakness = lanes.excess(lanes.fill(255), lanes.magnitude(belief))
                doubts = lanes.add_saturating(doubts, weakness)
            doubt += signed(lanes.total(lanes.shift_unsigned(doubts, 4)))
        if doubt < least_doubt - least_doubt // _PROGRESS:
            least_doubt, improved = doubt, sweeps
        if unsatisfied < len(syndrome) * LANES // 8:
            idle_sweeps = _CLOSE_IDLE_SWEEPS
        if unsatisfied < fewest:
            fewest = unsatisfied
            _decide(columns, turns, words)
    return fewest, sweeps


@helper
def _decide(columns: Beliefs, turns: NDArray[np.uint8], words: Words) -> None:
    """Put the likelier value of each bit in `words`."""
    for column in range(len(words)):
        belief = lanes.load(columns, 2 * LANES * column + LANES - signed(turns[column]))
        words[column] = lanes.pack_signs(belief)
