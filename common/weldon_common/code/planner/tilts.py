"""Choosing the exact and ranked shapes: their sizes, tilts and headers.

Give a shape the tilt at which an error adds λ bits. Under a line of slope cost/λ, James is then
indifferent to how many errors he makes, and the shape sustains that line if a stage saves enough
to pay for its blocks and its header. A steep tilt makes the discount grow slowly, and leaves little
for the header; the headers share one period. This finds a cheap chain of shapes from the shortest
payload up. The game then checks it.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from weldon_common.arrays import Floats, Integers
from weldon_common.code.channel import Channel
from weldon_common.code.planner.luck import Luck
from weldon_common.code.primitives import radix, weighted
from weldon_common.code.primitives.affine import affine_code, slope_counts
from weldon_common.code.primitives.ladder import ladder
from weldon_common.code.stages import ranked
from weldon_common.code.stages.catalogue import HEADER_PERIOD, HEADER_SLACK, Entry
from weldon_common.code.stages.exact import ExactStage
from weldon_common.code.stages.ranked import RankedStage
from weldon_common.code.stages.shape import LEAST_SHARE
from weldon_common.code.stages.tilted import TiltedShape
from weldon_common.kernel import kernel

#: A shape serves from so many bits above what it sends, where rounding the rest up costs little.
_MARGIN_BITS = 6.0
#: The tilts tried fall short of the steepest that saves anything by these shares.
_SHORTFALLS = np.geomspace(2e-5, 0.7, 40)
_LONGEST_HEADER = 18.0
_SECANTS = 6
#: What the shape's integer tilt may lose against the one that was planned, in bits.
_SAFETY_BITS = 2e-3
#: Shapes that send more than this follow one another closely, to keep the round trips few.
_LONG_BITS, _LONG_RATIO = 4096, 1.3
#: An uncoded stage that can afford a header of this many bits needs no ranked stage above it.
_AMPLE_BITS = 40.0
#: Undoing a ranked stage takes about so many steps for each word, and may take so many a sample.
_WORK_A_WORD, _WORK_A_SAMPLE = 25, 2048
#: More pieces are needed only where the shortest uncoded stage has more samples than this.
_USUAL_PIECES, _USUAL_SAMPLES = 1 << 12, 1 << 14
_LEAST_COPY = 64


class ChosenTilt(NamedTuple):
    """A shape of the chain, with the slope that it sustains and the length from which it does."""

    entry: Entry
    slope: float
    threshold: float


class Sizes(NamedTuple):
    """The shapes to choose from, by what they send. Exact ones have no slopes."""

    sent: Floats
    blocks: Floats
    pieces: Floats
    slopes: Floats
    #: Of an exact stage, its copies.
    span: Floats
    alphabet: Floats
    words: Floats
    energy: Floats

    def where(self, kept: np.typing.NDArray[np.bool_] | Integers) -> "Sizes":
        return Sizes(*(column[kept] for column in self))

    def clean_bits(self, per_error: Floats) -> Floats:
        """By tilt and shape, the bits of a description with no errors."""
        each = ranked.clean_bits(per_error, self.span, self.alphabet, self.words, self.energy)
        return self.pieces * each


def sizes_for(channel: Channel, final_bits: int, unit: int = 1) -> Sizes:
    """Each takes whole units of so many blocks."""
    rows = sorted(_rows(channel, final_bits, unit))
    return Sizes(*np.array(rows, np.float64).reshape(-1, len(Sizes._fields)).T)


def _rows(channel: Channel, final_bits: int, unit: int) -> Iterator[tuple[float, ...]]:
    q, samples = channel.q, channel.samples
    for blocks in (unit * units for units in ladder(channel.blocks // unit, 6)):
        sent: float = radix.capacity(q, blocks * samples)
        if sent * LEAST_SHARE > final_bits:
            yield sent, blocks, blocks * samples, 0, 1, q, q, 1
    # Ranked stages cannot have enough pieces to lead up to a very long block.
    for copies in ladder(samples // _LEAST_COPY, 6) if samples > _USUAL_SAMPLES else ():
        if copies > 1 and (sent := radix.capacity(q, unit * samples // copies)) > final_bits:
            yield sent, unit, unit * samples // copies, 0, copies, q, q, 1
    for slopes in slope_counts(q, ranked.MOST_PIECE_WORDS):
        code = affine_code(q, slopes)
        work = _WORK_A_WORD * code.words + code.work * (slopes > code.alphabet)
        if slopes > 1 and (code.words < 8 or work > _WORK_A_SAMPLE * code.length):
            continue
        most = min(
            _USUAL_PIECES if unit * samples <= _USUAL_SAMPLES else ranked.MOST_PIECES,
            ranked.MOST_SCORES // code.words,
        )
        for pieces in ladder(most, 2):
            blocks = -(-pieces * max(2, code.length) // (unit * samples)) * unit
            # More pieces may fit in the same span.
            span = blocks * samples // pieces
            pieces = min(most, blocks * samples // span)
            sent, span = pieces * math.log2(code.words), blocks * samples // pieces
            if blocks <= max(unit, channel.blocks // 8) and sent * LEAST_SHARE > final_bits:
                energy = float(code.energy(span))
                yield sent, blocks, pieces, slopes, span, code.alphabet, code.words, energy


def chain(
    channel: Channel,
    sizes: Sizes,
    final_bits: int,
    price: float,
    luck: Luck,
    period: float,
    spare: Floats | float = 0,
) -> list[ChosenTilt]:
    """The shapes for a `price` a block, with wrong samples priced by `luck`.

    Their headers take no more than the share `period` of the whole. Empty if there is no chain.
    Each size must save `spare` bits more than it needs.
    """
    cost, credit = luck.prices(channel.stratum)
    charges = (price * sizes.blocks + credit * sizes.pieces * sizes.span) / cost
    per_error = _steepest(sizes, charges) * (1 - _SHORTFALLS[:, None])
    thresholds = np.where(sizes.sent > final_bits, sizes.sent + _MARGIN_BITS, final_bits)
    lost = (
        np.log2(1 + 2.0 ** np.maximum(-30, sizes.sent - thresholds)) + HEADER_SLACK + _SAFETY_BITS
    )
    lost += np.where(sizes.slopes > 0, weighted.word_slack(sizes.words), 1e-7) * sizes.pieces
    lost += np.where(sizes.slopes > 0, 0, np.log2(sizes.span))
    headers = sizes.sent - sizes.clean_bits(per_error) - per_error * charges - lost - spare

    best = headers.max(axis=0, initial=0)
    plain = (sizes.slopes == 0) & (sizes.span == 1)
    ample = thresholds[plain & (best > _AMPLE_BITS)].min(initial=math.inf)
    kept = np.flatnonzero((best > 0) & ((sizes.slopes == 0) | (thresholds <= ample)))
    sizes, thresholds = sizes.where(kept), thresholds[kept]
    per_error, headers = per_error.T[kept], np.minimum(headers.T[kept], _LONGEST_HEADER)
    # Rounded up to whole frequencies.
    shares = np.where(
        headers > 0, np.ceil(HEADER_PERIOD * 2.0 ** -np.abs(headers)) / HEADER_PERIOD, np.inf
    )
    picks = _cheapest_chain(
        sizes.sent, thresholds, charges[kept], 1 / per_error, shares, final_bits, period
    )

    chosen: list[ChosenTilt] = []
    steepest = math.inf
    for node in np.flatnonzero(picks >= 0)[::-1]:
        # A slope may not rise with the length, so no tilt is steeper than the next shape's.
        steepest = min(steepest, per_error[node, picks[node]])
        shape = _shape(channel, sizes.where(node), steepest)
        steepest = min(steepest, actual := shape.line(shape.tilts[0])[1])
        frequency = round(shares[node, picks[node]] * HEADER_PERIOD)
        chosen.append(ChosenTilt(Entry(shape, frequency), cost / actual, thresholds[node]))
    return chosen[::-1]


def _steepest(sizes: Sizes, charges: Floats) -> Floats:
    """The bits an error at which each shape just pays for its blocks, by the secant method."""
    ideal = sizes.pieces * np.log2(sizes.words)
    most = np.minimum(ideal / charges, (weighted.PERIOD_BITS - 1) / sizes.span)

    def deficit(per_error: Floats) -> Floats:
        excess: Floats = sizes.clean_bits(per_error) - ideal
        return excess / per_error + charges

    far, near = most, most * 0.9
    far_deficit = deficit(far)
    for _ in range(_SECANTS):
        rise = far_deficit - (near_deficit := deficit(near))
        step = near_deficit * (far - near) / np.where(rise, rise, np.inf)
        far, far_deficit, near = near, near_deficit, np.clip(near - step, near / 8, most)
    return near


def _shape(channel: Channel, size: Sizes, per_error: float) -> TiltedShape:
    """The shape of this size whose tilt is no steeper than so many bits an error."""
    blocks = int(size.blocks)
    if size.slopes:
        tilts = (max(1, math.floor(per_error * weighted.TILT_UNIT)),)
        return RankedStage(
            channel, blocks, pieces=int(size.pieces), slopes=int(size.slopes), tilts=tilts
        )
    copies = int(size.span)
    return ExactStage(
        channel, blocks, copies=copies, tilts=(exact_tilt(channel.q, per_error * copies),)
    )


def exact_tilt(q: int, per_error: float) -> int:
    wrong = math.ceil(weighted.PERIOD / (2**per_error + q - 1) + 1e-3)
    return min(wrong, weighted.PERIOD // q - 1)


@kernel
def _cheapest_chain(
    sent: Floats,
    thresholds: Floats,
    charges: Floats,
    slopes: Floats,
    shares: Floats,
    final_bits: int,
    period: float,
) -> Integers:
    """For each shape its tilt's number, or −1 if it is left out or there is no chain.

    The discount is the first shape's charge, plus each shape's slope over the lengths that it
    serves. A rent on the headers' shares is raised until they fit in the period.
    """
    count = len(slopes)
    picks = np.full(count, -1)
    costs, shared = np.empty(count), np.empty(count)
    following, chosen = np.empty(count, np.int64), np.empty(count, np.int64)
    # Only the tilts on the lower convex hull of slope against share can be the cheapest.
    hulls, corners = np.empty(slopes.shape, np.int64), np.zeros(count, np.int64)
    for node in range(count):
        hull, slope, share = hulls[node], slopes[node], shares[node]
        for tilt in range(len(slope)):
            top = corners[node]
            if share[tilt] >= (share[hull[top - 1]] if top else np.inf):
                continue
            while top > 1:
                a, b = hull[top - 2], hull[top - 1]
                chord = (share[tilt] - share[a]) * (slope[b] - slope[a])
                if (share[b] - share[a]) * (slope[tilt] - slope[a]) < chord:
                    break
                top -= 1
            hull[top], corners[node] = tilt, top + 1
    low, high = -10.0, 50.0
    for _ in range(10):
        rent = 2.0 ** ((low + high) / 2)
        first, total = -1, np.inf
        for node in range(count - 1, -1, -1):
            costs[node], corner = np.inf, corners[node] - 1
            for after in range(node + 1, count + 1):
                # The last shape serves up to twice what the largest sends.
                reach = thresholds[after] if after < count else 2 * thresholds[-1]
                far = sent[node] > _LONG_BITS and reach > _LONG_RATIO * thresholds[node]
                if corner < 0 or reach > LEAST_SHARE * sent[node] or (far and costs[node] < np.inf):
                    break
                served, tilt = reach - thresholds[node], hulls[node, corner]
                # The more lengths it serves, the steeper its best tilt.
                while corner:
                    steeper = hulls[node, corner - 1]
                    saved = (slopes[node, tilt] - slopes[node, steeper]) * served
                    if saved <= rent * (shares[node, steeper] - shares[node, tilt]):
                        break
                    corner, tilt = corner - 1, steeper
                cost = slopes[node, tilt] * served + rent * shares[node, tilt]
                cost += costs[after] if after < count else 0.0
                if served > 0 and cost < costs[node]:
                    costs[node], following[node], chosen[node] = cost, after, tilt
                    shared[node] = shares[node, tilt] + (shared[after] if after < count else 0)
            if thresholds[node] <= final_bits and costs[node] + charges[node] < total:
                first, total = node, costs[node] + charges[node]
        if first >= 0 and shared[first] <= period:
            high, picks[:] = (low + high) / 2, -1
            while first < count:
                picks[first], first = chosen[first], following[first]
        else:
            low = (low + high) / 2
    return picks
