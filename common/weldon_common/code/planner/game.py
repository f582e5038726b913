"""The game between Alice and James, solved for all frame lengths at once.

Charge James `price` errors for every block that passes. The *discount* of a pending length bounds
what he can save against that charge before the payload fits the termination code:

    discount(L) ≥ price × blocks − his cost + discount(the next length)

for Alice's shape at L and every reply. The discount here is the least of several straight lines.
Against one line of slope d, the best of a shape's replies adds a constant, its *gain*, so nothing
is rounded and nothing is iterated. docs/proofs.md has the derivation, under "The game".
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from weldon_common.arrays import Floats, Integers
from weldon_common.code.stages.shape import LEAST_SHARE
from weldon_common.kernel import kernel


class Resolution(NamedTuple):
    """Any is sound. A finer one takes longer, and finds a lower discount."""

    #: Beside the lengths that shapes send, the cells have so many edges an octave.
    edges: int
    #: The lines' slopes exceed the least by shares that rise from this one, in this ratio.
    finest_slope: float
    slope_ratio: float


ROUGH, FINE = Resolution(6, 3e-3, 1.2), Resolution(24, 5e-4, 1.06)
FINEST = Resolution(64, 1e-3, 1.02)
#: Alice considers so many shapes of each family that send less than a cell's lengths, and one more.
_SHORTER_SHAPES = 2
#: She considers no syndrome stage that sends this many times more or less than is pending.
_MOST_MISFIT = 2.0
#: Each line is raised by this share of its terms, and by as many errors, against rounding.
_LIFT = 1e-9
_NONE = -1


class PricedShape(NamedTuple):
    """A shape as the game sees it."""

    #: Shapes of one family differ only in size. The tilted shapes are family 0.
    family: int
    blocks: int
    sent: float
    #: By reply, on their concave hull: what James pays, and the bits that replace those sent.
    costs: Floats
    bits: Floats
    #: The slope that its tilt is made for, and the length from which it is meant to serve, or 0.
    slope: float = 0.0
    threshold: float = 0.0


@dataclass(frozen=True)
class Solution:
    """The discount, and Alice's choice for the lengths from above limits[i] to limits[i + 1]."""

    slopes: Floats
    intercepts: Floats
    limits: Floats
    choices: Integers

    def discount(self, length: float) -> float:
        fits = length <= self.limits[0]
        return 0.0 if fits else float((self.intercepts + self.slopes * length).min())

    def longest(self, discount: float) -> float:
        """The greatest length whose lines stay within this discount. It may be negative."""
        return min(float(((discount - self.intercepts) / self.slopes).max()), self.limits[-1])


class _Board(NamedTuple):
    """The game as arrays. A cell is the lengths from above edges[i] to edges[i + 1]."""

    edges: Floats
    #: By cell, the options that Alice considers, or `_NONE`.
    candidates: Integers
    #: By cell and candidate: bounds on the bits left unsent, at the cell's two edges.
    unsent_low: Floats
    unsent_high: Floats
    #: Falling.
    slopes: Floats
    #: By option and line, the most of charge − cost + slope × bits over the replies.
    gains: Floats
    #: By option, its *last saving*: what James saves if the stage is the last, or does not fit.
    last_savings: Floats

    def up_to(self, cells: int) -> "_Board":
        by_cell = {
            name: getattr(self, name)[:cells]
            for name in ("candidates", "unsent_low", "unsent_high")
        }
        return self._replace(edges=self.edges[: cells + 1], **by_cell)


def solve(
    options: Sequence[PricedShape],
    price: float,
    final_bits: int,
    longest: float,
    resolution: Resolution = FINE,
    *,
    lenient: bool = False,
) -> Solution | None:
    """The solution for lengths up to `longest`, or None if James can stall too cheaply.

    If `lenient`, it also solves games in which a tilted shape's last saving is above its line.
    Gears do without, since the search for them then settles on prices that are too low.
    """
    if not options:
        return None
    sent = np.array([option.sent for option in options])
    edges = _edges(options, final_bits, min(longest, LEAST_SHARE * sent.max()), resolution.edges)
    candidates = _candidates(options, sent, edges)
    charges = price * np.array([option.blocks for option in options])
    first = np.cumsum([0, *(len(option.costs) for option in options)])
    savings = np.repeat(charges, np.diff(first)) - np.concatenate([each.costs for each in options])
    bits = np.concatenate([option.bits for option in options])
    slopes = _slopes(options, savings, np.repeat(sent, np.diff(first)) - bits, first, resolution)
    if not len(slopes):
        return None
    board = _Board(
        edges,
        candidates,
        *_unsent(edges, sent[candidates]),
        slopes,
        _gains(savings, bits, first, slopes),
        savings[first[:-1]],
    )
    sustained, last_savings = _sustained(board)
    # From the first cell where James can stall, the game is given up.
    if not (cells := int(np.append(sustained < 0, True).argmax())):
        return None
    edges, board = edges[: cells + 1], board.up_to(cells)
    from_there_on = np.minimum.accumulate(sustained[:cells][::-1])[::-1].copy()
    intercepts = _intercepts(board, from_there_on, last_savings[0])
    if lenient and intercepts[-1] == math.inf:
        # A tilted shape sustains only its own line. If its last saving raises the next line, its
        # own may have to serve lengths that it cannot. `_certify` raises all the lines instead.
        others = np.where([option.family for option in options], board.last_savings, -np.inf)
        intercepts = _intercepts(
            board._replace(last_savings=others), from_there_on, last_savings[0]
        )
    drawn = np.isfinite(intercepts)
    if not drawn.any():
        return None
    choices = np.empty(len(edges) - 1, np.int64)
    shortfall = _certify(board, intercepts, choices)
    if shortfall == math.inf:
        return None
    return Solution(slopes[drawn], intercepts[drawn] + shortfall, edges, choices)


def _edges(
    options: Sequence[PricedShape], final_bits: int, longest: float, an_octave: int
) -> Floats:
    longest = max(longest, final_bits + 1)
    count = math.ceil(an_octave * math.log2(longest / final_bits))
    even = final_bits * (longest / final_bits) ** (np.arange(count) / count)
    edges = np.unique([*even, *(x for each in options for x in (each.sent, each.threshold))])
    return np.append(edges[(edges >= final_bits) & (edges < longest)], longest)


def _candidates(options: Sequence[PricedShape], sent: Floats, edges: Floats) -> Integers:
    families = np.array([option.family for option in options])
    starts = np.array([option.threshold or option.sent for option in options])
    order = np.lexsort((starts, families))
    firsts = np.flatnonzero(np.diff(families[order], prepend=-1))
    # By cell and family, the place in that order of the first shape that starts above the cell.
    above = firsts + np.add.reduceat(starts[order] <= edges[:-1, None], firsts, 1, np.int64)
    places = above[:, :, None] - np.arange(_SHORTER_SHAPES + 1)
    exist = (places >= firsts[:, None]) & (places < np.append(firsts[1:], len(order))[:, None])
    candidates = np.where(exist, order.take(places, mode="clip"), _NONE).reshape(len(above), -1)
    shares = edges[1:, None] / sent[candidates]
    needed = (families[candidates] == 0) | (sent[candidates] == sent.max())
    candidates[
        (shares > np.where(needed, LEAST_SHARE, _MOST_MISFIT)) | (shares < 1 / _MOST_MISFIT)
    ] = _NONE
    candidates = -np.sort(-candidates, axis=1)
    return np.ascontiguousarray(candidates[:, : max(1, (candidates >= 0).sum(axis=1).max())])


def _unsent(edges: Floats, sent: Floats) -> tuple[Floats, Floats]:
    """A straight line over each cell that is above `remainder`. No cell straddles what is sent."""
    low, high = edges[:-1, None] - sent, edges[1:, None] - sent
    rounding = np.log2(1 + 2.0 ** -np.clip(low, 0, 29)) + 1e-9
    return np.where(high > 0, low + rounding, 0), np.where(high > 0, high + rounding, 0)


def _slopes(
    options: Sequence[PricedShape],
    savings: Floats,
    shrinks: Floats,
    first: Integers,
    resolution: Resolution,
) -> Floats:
    """Each tilt's own slope, and a ladder from the least that some other shape can sustain."""
    slopes = np.array([option.slope for option in options])
    with np.errstate(divide="ignore"):
        needed = np.where(savings > 0, savings / np.maximum(shrinks - 1, 0), 0)
    least = np.maximum.reduceat(needed, first[:-1])[slopes == 0].min(initial=math.inf)
    slopes = slopes[slopes > 0]
    if 0 < least < math.inf:
        span = slopes.max(initial=least) / least * 1.5
        _, finest, ratio = resolution
        count = math.ceil(math.log(span / finest, ratio))
        slopes = np.append(slopes, least * (1 + finest * ratio ** np.arange(count)))
    return np.unique(slopes)[::-1].copy()


@kernel
def _gains(savings: Floats, bits: Floats, first: Integers, slopes: Floats) -> Floats:
    """On a concave hull, the best reply moves towards the first as the slope falls."""
    gains = np.empty((len(first) - 1, len(slopes)))
    for option in range(len(gains)):
        reply = first[option + 1] - 1
        for line, slope in enumerate(slopes):
            while reply > first[option] and (
                savings[reply - 1] - savings[reply] >= slope * (bits[reply] - bits[reply - 1])
            ):
                reply -= 1
            gains[option, line] = savings[reply] + slope * bits[reply]
    return gains


@kernel
def _sustained(board: _Board) -> tuple[Integers, Floats]:
    """For each cell, the shallowest line that can be sustained, or −1, and the last saving.

    A shape *sustains* a line on a cell if its gain keeps James under that same line.
    """
    cells, lines = len(board.candidates), len(board.slopes)
    shallowest, last_savings = np.empty(cells, np.int64), np.full(cells, np.inf)
    for cell in range(cells - 1, -1, -1):
        own = -1
        for column, option in enumerate(board.candidates[cell]):
            if option == _NONE:
                break
            shrink = board.edges[cell] - board.unsent_low[cell, column]
            for line in range(lines - 1, max(own, 0) - 1, -1):
                if board.gains[option, line] <= board.slopes[line] * shrink:
                    if line > own or board.last_savings[option] < last_savings[cell]:
                        last_savings[cell] = board.last_savings[option]
                    own = line
                    break
        shallowest[cell] = own
    return shallowest, last_savings


@kernel
def _intercepts(board: _Board, sustained: Integers, last_saving: float) -> Floats:
    """Draw each line as low as the steeper ones allow. This is a search, and proves nothing.

    A line need only clear the cells that no line as shallow as itself can sustain, and the
    `last_saving` of the first.
    """
    edges, cells = board.edges, len(board.candidates)
    intercepts = np.full(len(board.slopes), np.inf)
    # At each edge the discount so far, and at both edges of each cell its best shape's bound.
    discounts = np.full(cells + 1, np.inf)
    lows, highs = np.full(cells, np.inf), np.full(cells, np.inf)
    for line, slope in enumerate(board.slopes):
        intercept = last_saving - slope * edges[0] if sustained[0] >= line else -np.inf
        for cell in range(cells):
            if sustained[cell] < line:
                intercept = max(intercept, lows[cell] - slope * edges[cell])
                intercept = max(intercept, highs[cell] - slope * edges[cell + 1])
        intercept += _LIFT * (1 + abs(intercept))
        if not abs(intercept) < np.inf:
            continue
        intercepts[line] = intercept
        for edge in range(cells + 1):
            discounts[edge] = min(discounts[edge], intercepts[line] + slope * edges[edge])
        for cell in range(cells):
            overtaken = lows[cell] > discounts[cell] or highs[cell] > discounts[cell + 1]
            if overtaken and sustained[cell] >= line:
                lows[cell] = highs[cell] = np.inf
            for column, option in enumerate(board.candidates[cell]):
                if option == _NONE:
                    break
                base = intercepts[line] + board.gains[option, line]
                low = base + slope * board.unsent_low[cell, column]
                high = base + slope * board.unsent_high[cell, column]
                if low <= discounts[cell] and high <= discounts[cell + 1]:
                    low, high = (
                        max(low, board.last_savings[option]),
                        max(high, board.last_savings[option]),
                    )
                    if low + high < lows[cell] + highs[cell]:
                        lows[cell], highs[cell] = low, high
    return intercepts


@kernel
def _certify(board: _Board, intercepts: Floats, choices: Integers) -> float:
    """Choose a shape for each cell under which James stays below the discount. This is the proof.

    Under one line, a shape's bound is straight over a cell, and the discount is concave, so the
    two edges decide. Returns how far all lines must be raised to clear the chosen shapes' last
    savings, or infinity if some cell has no such shape.
    """
    edges, slopes = board.edges, board.slopes
    discounts = np.full(len(edges), np.inf)
    for line, slope in enumerate(slopes):
        for edge in range(len(edges)):
            discounts[edge] = min(discounts[edge], intercepts[line] + slope * edges[edge])
    shortfall = 0.0
    for cell in range(len(choices)):
        least_short = least_bound = np.inf
        for column, option in enumerate(board.candidates[cell]):
            if option == _NONE:
                break
            short = max(shortfall, board.last_savings[option] - discounts[cell])
            for line, slope in enumerate(slopes):
                base = intercepts[line] + board.gains[option, line]
                low = base + slope * board.unsent_low[cell, column]
                high = base + slope * board.unsent_high[cell, column]
                safe = low <= discounts[cell] and high <= discounts[cell + 1]
                if safe and (
                    short < least_short or (short == least_short and low + high < least_bound)
                ):
                    least_short, least_bound, choices[cell] = short, low + high, option
        shortfall = least_short
    return shortfall
