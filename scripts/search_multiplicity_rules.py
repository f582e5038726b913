"""Find and prove the rules of primitives/multiplicity_rules.json, for the present inner codes.

    python scripts/search_multiplicity_rules.py

docs/proofs.md says, under "Soft endings", what `beaten` searches and why that is a proof. Plans
name these rules, so a release that drops one needs a new code version.
"""

import itertools
import json
from pathlib import Path

import numpy as np

from weldon_common.code import primitives
from weldon_common.code.endings.unique import UniqueEnding
from weldon_common.code.primitives.interpolation import LANES
from weldon_common.code.primitives.linear import linear_codes
from weldon_common.code.primitives.multiplicities import FINENESS, Rule
from weldon_common.kernel import kernel

TABLE = Path(primitives.__file__).with_name("multiplicity_rules.json")
#: The rules for 256 symbols serve every field from 16 on, and are chosen for these.
FIELDS = {order: [order] for order in (2, 3, 4, 5, 7, 8, 11, 13)} | {256: [16, 32, 64, 256]}
#: The most multiplicity of a span with no errors.
MULTIPLICITY = 8
#: Rounding errs on James's side by this much. A search that takes more tries is his, too.
SLACK, TRIES = 1e-9, 20_000
#: A binary rule is kept if it adds this share to some radius. Others must add six times as much.
GAIN = 0.003


@kernel
def least_errors(length, distance, order, most):
    """result[j] is the least sum of the distances of j words from one span."""
    least = np.zeros(most + 1)
    for words in range(2, most + 1):
        pairs, before, least[words] = words * (words - 1) // 2, 0, np.inf
        for wrong in range(1, words + 1):
            # Most pairs differ in a place if the wrong words share the other symbols evenly.
            each, more = divmod(wrong, order - 1)
            alike = (words - wrong) * (words - wrong - 1) + each * (
                (each - 1) * (order - 1) + 2 * more
            )
            differ = pairs - alike // 2
            if differ * length >= distance * pairs:
                short = distance * pairs - before * length
                least[words] = (wrong - 1) * length + short / (differ - before)
                break
            before = differ
    return least


@kernel
def beaten(length, distance, order, rule):
    """Whether some span may raise more than c conditions, for every c that the rule allows.

    It lists words from the nearest on, each by the steps that it has lost.
    """
    most, spread = rule.conditions, length * (1 - 1 / order)
    overlap, least = max(0, 1 - distance / spread), least_errors(length, distance, order, most + 1)
    steps = rule.credit + most
    errors = np.minimum(length, ((np.arange(steps) + 1) * rule.step - 1) // FINENESS)
    raises = np.zeros((steps, most + 1), np.int64)
    for step in range(steps):
        for c in range(most + 1):
            multiplicity = max(0, -(-(rule.credit - step + c) // rule.height))
            raises[step, c] = multiplicity * (multiplicity + 1) // 2
    lost, raised = np.full(most + 3, -1), np.zeros((most + 3, most + 1), np.int64)
    total, squares, allowed = np.zeros(most + 3), np.zeros(most + 3), np.arange(most + 1)
    j, tries = 1, 0
    while j:
        lost[j] += 1
        if lost[j] >= rule.credit + (raised[j - 1] > allowed).argmin():
            j -= 1  # No further word counts against the least c that still does.
            continue
        correlation = 1 - errors[lost[j]] / spread
        total[j], squares[j] = total[j - 1] + errors[lost[j]], squares[j - 1] + correlation**2
        correlations = j - total[j] / spread
        common = overlap * correlations / (1 + (j - 1) * overlap)
        if total[j] < least[j] - SLACK or (
            correlation >= common and squares[j] - common * correlations > 1 - overlap + SLACK
        ):
            continue
        raised[j], tries = raised[j - 1] + raises[lost[j]], tries + 1
        if (raised[j] > allowed).all() or tries > TRIES:
            return True
        # Go on only if the best that each later word could do would be enough.
        hoped, step = raised[j].copy(), lost[j]
        for later in range(j + 1, most + 2):
            while step < steps and errors[step] * (later - j) < least[later] - total[j] - SLACK:
                step += 1
            if step < steps:
                hoped += raises[step]
        if (hoped > allowed).all():
            lost[j + 1] = lost[j] - 1
            j += 1
    return False


def candidates(length, distance, order):
    """Rules of many shapes, each with the longest step that a bisection can prove."""
    for top, height in itertools.product(range(1, MULTIPLICITY + 1), range(3, LANES + 1)):
        clean = top * (top + 1) // 2
        if 1.4 * top < height <= 3 * top + 4:
            for conditions in {clean, clean + (top + 1) // 2}:
                credit = height * top - clean
                low, high = 0, distance * FINENESS // credit + 1
                while high - low > 1:
                    step = (low + high) // 2
                    lose = beaten(length, distance, order, Rule(height, credit, step, conditions))
                    low, high = (low, step) if lose else (step, high)
                if low:
                    yield Rule(height, credit, low, conditions)


def useful(order, proven_for):
    """The pairs that gain on the others and on unique decoding, for some size and cost."""
    payloads = np.geomspace(256, 1 << 16, 17).astype(int)[:, None]
    lengths = (payloads / np.log2(order) * np.geomspace(2, 400, 80)).astype(int)
    shares = np.array([1, 3])[:, None, None]  # Of the most points that a rule may have.
    unique = np.vectorize(lambda bits, n: UniqueEnding.largest_radius(order, n, 1 << int(bits)))
    names, radii = [], [np.tile(unique(payloads, lengths).clip(0).ravel() + 1, len(shares))]
    for code in linear_codes(order).values():
        worthy = code.bits >= 8 and code.distance > code.length * (1 - 1 / order) / 3
        for rule in candidates(code.length, code.distance, proven_for) if worthy else []:
            points = np.minimum(rule.most_points // shares, lengths // code.length)
            radius = rule.radius(-(-payloads // code.bits), points.clip(max=1 << code.bits)).ravel()
            if (radius > radii[0]).any():
                names.append((proven_for, code.length, code.distance, code.dimension, *rule))
                radii.append(radius)
    radii = np.array(radii)
    kept = np.union1d([0], radii.argmax(axis=0))
    while len(kept) > 1:
        gains = (radii[kept[1:]] / np.partition(radii[kept], -2, axis=0)[-2].clip(1)).max(axis=1)
        if gains.min() > 1 + GAIN * (1 if order == 2 else 6):
            break
        kept = np.delete(kept, 1 + gains.argmin())
    return [names[each - 1] for each in kept[1:]]


if __name__ == "__main__":
    rows = {row for field, some in FIELDS.items() for order in some for row in useful(order, field)}
    lines = ",\n".join(json.dumps(row, separators=(",", ":")) for row in sorted(rows))
    names = json.dumps(["field", "length", "distance", "dimension", *Rule._fields])
    TABLE.write_text(f'{{"version": 1, "names": {names}, "rules": [\n{lines}\n]}}\n')
