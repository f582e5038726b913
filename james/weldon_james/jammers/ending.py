"""The attack on an ending: the errors that are hardest on Bob's decoder.

A kind that James does not know is pulled towards another word. Under list recovery
Bob finds the true word if its score exceeds the degree of the polynomial that he interpolates. So
James lowers the true word's multiplicity in each span, by the fewest errors that will do, and aims
those errors so that false words raise the degree.
"""

from collections.abc import Callable, Iterator

import numpy as np

from weldon_common.arrays import Integers, Symbols, subtract
from weldon_common.code.endings import Ending
from weldon_common.code.endings.long import LongEnding
from weldon_common.code.endings.reed_solomon import ReedSolomonEnding
from weldon_common.code.primitives.field import Field, largest_field
from weldon_common.code.primitives.inner import inner_code
from weldon_james.jammer import View
from weldon_james.jammers.crowding import crowds, with_other_rivals
from weldon_james.jammers.long_ending import long_offsets


def besiege(code: Ending, errors: int, rng: np.random.Generator) -> Callable[[View], Symbols]:
    """Spend `errors` on the frame's last `code.length` symbols, and nothing before them."""
    if isinstance(code, ReedSolomonEnding):
        offsets = worst_offsets(code, errors, rng)
    elif isinstance(code, LongEnding):
        offsets = long_offsets(code, errors, rng)
    else:
        return _towards_a_rival(code, min(errors, code.length), rng)
    mask = code.encode(0)

    def attack(view: View) -> Symbols:
        if view.remaining > code.length:
            return view.block
        here = slice(code.length - view.remaining, code.length - view.remaining + len(view.block))
        return shift(code, view.block, mask[here], offsets[here])

    return attack


def _towards_a_rival(
    code: Ending, errors: int, rng: np.random.Generator
) -> Callable[[View], Symbols]:
    """Past the radius, the count alone hides the true word. The errors may plant another."""
    rival = code.encode(
        int.from_bytes(rng.bytes(code.numbers.bit_length() // 8 + 8)) % code.numbers
    )

    def attack(view: View) -> Symbols:
        nonlocal errors
        if view.remaining > code.length:
            return view.block
        wanted = rival[code.length - view.remaining :][: len(view.block)]
        count = -(-errors * len(wanted) // view.remaining)
        errors -= count
        places = np.argsort(wanted == view.block, kind="stable")[:count]
        block = view.corrupt(places)
        block[places] = np.where(wanted == view.block, block, wanted)[places]
        return block

    return attack


def shift(code: Ending, symbols: Symbols, mask: Symbols, offsets: Symbols) -> Symbols:
    """Add `offsets` to the inner words that lie under the code's mask."""
    field = Field(largest_field(code.q))
    return subtract(code.q, mask, field.add[subtract(code.q, mask, symbols), offsets])


def worst_offsets(code: ReedSolomonEnding, errors: int, rng: np.random.Generator) -> Symbols:
    """Offsets for a whole word, `errors` of them not zero, or as many as its spans hold."""
    errors = min(errors, code.points * code.span)
    rows, found = zip(*_span_attacks(code, rng), strict=True)
    multiplicities = np.array(found)
    costs = np.array([np.count_nonzero(row) for row in rows])
    scores, conditions = (
        multiplicities[:, 0],
        (multiplicities * (multiplicities + 1) // 2).sum(axis=1),
    )

    # One linear constraint and one objective: the best mixture needs only two kinds of span.
    dear, cheap = np.nonzero((costs[:, None] >= costs) & (costs * code.points <= errors))
    spare = errors - code.points * costs[cheap]
    counts = np.minimum(code.points, spare // np.maximum(1, costs[dear] - costs[cheap]))

    def total(values: Integers) -> Integers:
        return np.asarray(counts * values[dear] + (code.points - counts) * values[cheap])

    best = np.argmax(np.sqrt(2 * (code.k - 1) * total(conditions)) - total(scores))
    chosen = rng.permutation(code.points) < counts[best]
    inner = inner_code(code.q, code.field_bits)
    kinds = np.where(chosen, dear[best], cheap[best])
    # The same rivals in every span would lie on a few polynomials, and cost Bob less degree.
    spans = np.concatenate([with_other_rivals(inner, rows[kind], rng) for kind in kinds])
    spans[rng.choice(np.flatnonzero(spans == 0), errors - total(costs)[best], replace=False)] = 1
    return np.pad(spans, (0, code.length - len(spans)))


def _span_attacks(
    code: ReedSolomonEnding, rng: np.random.Generator
) -> Iterator[tuple[Symbols, Integers]]:
    """Offsets for one span, with the multiplicity that Bob then gives to each inner word."""
    inner = inner_code(code.q, code.field_bits)
    # Each of these leaves the true word one agreement short of a multiplicity.
    steps = range(code.span - code.threshold + 1, 0, -code.step)
    shuffled = rng.permutation(code.span)
    for crowd in crowds(inner, code.span):
        order = shuffled[np.argsort(crowd[shuffled] == 0, kind="stable")]
        values = np.maximum(1, crowd[order])
        for cost in {int(np.count_nonzero(crowd)), *steps}:
            row = np.zeros(code.span, np.uint8)
            row[order[:cost]] = values[:cost]
            agreements = inner.agreements(row[None])[0]
            yield row, np.maximum(0, (agreements - code.threshold) // code.step + 1)
