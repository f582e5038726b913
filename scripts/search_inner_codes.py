"""Search for the short linear codes of primitives/linear_codes.json, and keep any that are better.

    python scripts/search_inner_codes.py FIELD TRIALS [--seed N] [--cyclic N] [--dimensions K ...]

A code is a list of columns, which are vectors over the field, written as numbers in that base. A
trial draws a matrix of small order and joins orbits of columns under it, greedily. That gives
quasi-twisted codes, and among them the Golay, BCH and Reed-Muller codes. Each find is then
shortened, punctured and lengthened. Every distance comes from the weights of all the words.

Plans name these codes, so a release that changes the table needs a new code version. After any
change, run search_multiplicity_rules.py.
"""

import argparse
import functools
import json
from pathlib import Path

import numpy as np

from weldon_common.code import primitives
from weldon_common.code.primitives.field import Field

TABLE = Path(primitives.__file__).with_name("linear_codes.json")
#: For each field, the dimensions and the greatest length.
RANGES = {2: (range(4, 18), 256), 3: (range(3, 11), 122), 4: (range(2, 9), 88)}
RANGES |= {5: (range(2, 8), 64), 7: (range(2, 7), 58), 8: (range(2, 6), 66)}
RANGES |= {11: (range(2, 5), 48), 13: (range(2, 5), 48)}
#: A trial looks at so many orbits, and starts so many times.
ORBITS, STARTS = 600, 24
#: A binary code is kept if it adds this share to some radius. Others must add three times as much.
GAIN = 0.0017


class Space:
    """The vectors of one dimension, and the best code found at each length."""

    def __init__(self, field, k, longest):
        self.field, self.k, self.longest, self.best = field, k, longest, {}
        self.powers = field.order ** np.arange(k)
        self.all = np.arange(field.order**k)
        self.digits = (self.all[:, None] // self.powers % field.order).astype(np.uint8)
        self.half = field.order ** -(-k // 2)
        self.products = self.times(self.digits[: self.half], self.digits[: self.half].T)

    def times(self, left, right):
        terms = (self.field.multiply[left[:, i, None], right[i]] for i in range(self.k))
        return functools.reduce(lambda x, y: self.field.add[x, y], terms)

    def hits(self, columns, words):
        """Whether each column gives each word a symbol other than zero."""
        (a, b), (c, d) = divmod(np.asarray(columns), self.half), divmod(words, self.half)
        return self.products[a].take(c, 1) != self.field.negative[self.products[b]].take(d, 1)

    def offer(self, columns, distance=None):
        if distance is None:
            distance = self.hits(columns, self.all[1:]).sum(axis=0, dtype=np.int16).min()
        better = len(columns) <= self.longest and distance > self.best.get(len(columns), [0])[0]
        if better:
            self.best[len(columns)] = int(distance), list(map(int, columns))
        return better

    def orbits(self, matrix):
        """The least vector in each one's orbit, up to scalars, and each one's successor."""
        scaled = [self.field.multiply[c][self.digits] for c in range(1, self.field.order)]
        line = np.min([each @ self.powers for each in scaled], axis=0)
        least, step = line, line[self.times(self.digits, matrix) @ self.powers]
        jump = step
        for _ in range(9):
            least, jump = np.minimum(least, least[jump]), jump[jump]
        return np.unique(least[line == self.all], return_counts=True), step

    def trial(self, matrix, rng):
        (firsts, sizes), step = self.orbits(matrix)
        words = self.orbits(matrix.T)[0][0][1:]
        order = rng.permutation(np.arange(1, len(firsts)))
        chosen = [order[sizes[order] == size][:ORBITS] for size in np.unique(sizes[1:])]
        orbits = [[first] for first in firsts[np.concatenate(chosen)]]
        for orbit in orbits:
            while step[orbit[-1]] != orbit[0]:
                orbit.append(step[orbit[-1]])
        sizes = np.array([len(orbit) for orbit in orbits])
        weights = np.array([self.hits(each, words).sum(axis=0, dtype=np.int16) for each in orbits])
        relief = np.exp(-1.2 * weights.clip(max=60), dtype=np.float32)
        for _ in range(STARTS):
            size = rng.choice(sizes)
            taken, fellows = [], np.flatnonzero(sizes == size)
            total, end = np.zeros(len(words), np.int16), rng.integers(self.k, self.longest + 1)
            while sizes[taken].sum() < end and len(taken) < 12:
                light = np.flatnonzero(total <= total.min() + 4)
                scores = np.exp(1.2 * (total.min() - total[light])) @ relief.take(light, 1).T
                taken.append(fellows[scores[fellows].argmin()] if taken else rng.choice(fellows))
                for small in [None, *np.unique(sizes[sizes < size])]:
                    self._complete(orbits, weights, sizes, taken, small)
                total += weights[taken[-1]]

    def _complete(self, orbits, weights, sizes, taken, size):
        """Offer the code, and the code with up to four more orbits of a smaller size."""
        taken, total = list(taken), weights[taken].sum(axis=0)
        fellows = np.flatnonzero(sizes == size)
        for _ in range(4 if size else 1):
            if size:
                light = np.flatnonzero(total <= total.min() + 1)
                after = weights[np.ix_(fellows, light)] + (total[light] - total.min())
                taken.append(fellows[np.exp(-2.0 * after).sum(axis=1).argmin()])
                total = total + weights[taken[-1]]
            self.offer([column for each in taken for column in orbits[each]], total.min())

    def spread(self, rng):
        """Puncture and lengthen each code by one place, for as long as that gains."""
        for direction in (1, -1):
            for length in range(self.k, self.longest + 1)[::direction]:
                if length not in self.best:
                    continue
                distance, columns = self.best[length]
                if self.best.get(length + direction, [0])[0] >= distance + (direction > 0):
                    continue
                weights = self.hits(columns, self.all).sum(axis=0, dtype=np.int16)
                light = rng.permutation(np.flatnonzero(weights == distance))[:1000]
                if direction < 0:
                    self.offer(np.delete(columns, self.hits(columns, light).sum(axis=1).argmin()))
                    continue
                tried = rng.permutation(self.all)[:1000]
                self.offer([*columns, tried[self.hits(tried, light).sum(axis=1).argmax()]])
                self.offer(self.extended(columns))

    def extended(self, columns):
        parity = functools.reduce(lambda x, y: self.field.add[x, y], self.digits[columns])
        return [*columns, parity @ self.powers]

    def cyclic(self, rng, count):
        """Offer some constacyclic codes of each length, with and without a parity check."""
        for (length, _), tops in divisors(self.field.order, self.k, self.longest).items():
            for top in rng.permutation(tops)[: count * (length % self.field.characteristic > 0)]:
                step, columns = np.vstack([np.eye(self.k, dtype=np.uint8)[1:], top]), [1]
                while len(columns) < length:
                    columns.append(self.times(self.digits[columns[-1:]], step)[0] @ self.powers)
                self.offer(columns)
                self.offer(self.extended(columns))

    def reduced(self, columns):
        """The code as a matrix whose first independent columns are units, and their places."""
        return self.field.reduce(self.digits[columns].T, range(len(columns)))

    def shorten_into(self, smaller):
        for distance, columns in self.best.values():
            if distance > smaller.best.get(len(columns) - 1, [0])[0]:
                rest = smaller.powers @ self.reduced(columns)[0][1:]
                smaller.offer(rest[rest > 0])

    def arranged(self, columns, rng):
        """The columns in an order that starts with as many disjoint information sets as found."""
        best = 0, columns
        for _ in range(200):
            rest, front = rng.permutation(columns), []
            while len(pivots := self.reduced(rest)[1]) == self.k:
                front, rest = [*front, *rest[pivots]], np.delete(rest, pivots)
            best = max(best, (len(front) // self.k, [*front, *rest]))
            if best[0] == len(columns) // self.k:
                break
        return best[0], (self.powers @ self.reduced(best[1])[0]).tolist()


def useful(spaces):
    """The codes that give a larger radius than the others do, for some payload and length."""
    payloads = np.geomspace(32, 1 << 17, 25)[:, None]
    radii = {}
    for k, space in spaces.items():
        bits = min(16, int(np.log2(len(space.all))))
        frames = payloads / np.log2(space.field.order) * np.geomspace(1.05, 1000, 200)
        for length, (distance, _) in space.best.items() if k < 17 and bits > 3 else []:
            rounds, rest = np.divmod(frames / length, 2**bits)
            apart = rounds * (2**bits - payloads / bits) + np.maximum(0, rest - payloads / bits)
            radii[k, length] = (distance * apart.clip(0) / frames + 0.02).ravel()
    names, radii = list(radii), np.array(list(radii.values()))
    kept = np.unique(radii.argmax(axis=0))
    while True:
        second = np.partition(radii[kept], -2, axis=0)[-2]
        gains = (radii[kept] / second).max(axis=1)
        if gains.min() > 1 + GAIN * (1 if space.field.order == 2 else 3):
            return [names[each] for each in kept]
        kept = np.delete(kept, gains.argmin())


@functools.cache
def divisors(order, degree, longest):
    """For each (p, c), the polynomials of this degree that divide x^p − c, as x^degree mod each."""
    field, found = Field(order), {}
    tops = (np.arange(order**degree) // order ** np.arange(degree)[:, None] % order).astype("u1")
    power = np.zeros_like(tops)
    power[0] = 1
    for p in range(1, longest + 1):
        shifted = np.vstack([0 * power[:1], power[:-1]])
        power = (
            shifted ^ tops * power[-1]
            if order == 2
            else field.add[shifted, field.multiply[tops, power[-1]]]
        )
        for each in np.flatnonzero(~power[1:].any(axis=0) & (power[0] > 0)):
            found.setdefault((p, power[0, each]), []).append(tops[:, each])
    return found


def draw_matrix(space, rng):
    """Companion matrices along the diagonal, whose polynomials divide one x^p − c."""
    k = space.k
    while True:
        cuts = np.unique([0, k, *rng.integers(k, size=rng.choice([0, 0, 1, 2]))])
        found = [divisors(space.field.order, size, space.longest) for size in np.diff(cuts)]
        shared = sorted(key for key in found[0] if all(key in each for each in found))
        shared = [(p, c) for p, c in shared if p >= max(3, k // 2 + 1)]
        if shared:
            chances = np.array(
                [(3 if p % space.field.characteristic else 1) / p for p, _ in shared]
            )
            key = shared[rng.choice(len(shared), p=chances / chances.sum())]
            matrix = np.eye(k, k, 1, np.uint8)
            for low, high, each in zip(cuts, cuts[1:], found, strict=False):
                matrix[high - 1] = 0
                matrix[high - 1, low:high] = rng.choice(each[key])
            return matrix


def search(order, dimensions, cyclic, trials, known, rng):
    field, (every, longest) = Field(order), RANGES[order]
    spaces = {k: Space(field, k, longest) for k in every}
    for _, _, _, k, _, columns in known:
        spaces[k].offer(columns)
    for k, space in reversed(spaces.items()):
        space.offer(space.powers)
        if k in (dimensions or every):
            space.cyclic(rng, cyclic)
            for _ in range(trials):
                space.trial(draw_matrix(space, rng), rng)
        space.spread(rng)
        if k - 1 in spaces:
            space.shorten_into(spaces[k - 1])
    for k, length in useful(spaces):
        distance, columns = spaces[k].best[length]
        yield [order, length, distance, k, *spaces[k].arranged(columns, rng)]


def read():
    return json.loads(TABLE.read_bytes())["codes"] if TABLE.exists() else []


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("field", type=int, choices=RANGES)
    parser.add_argument("trials", type=int)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--dimensions", type=int, nargs="+")
    parser.add_argument("--cyclic", type=int, default=24, help="codes tried at each length")
    args = parser.parse_args()
    known, rng = [row for row in read() if row[0] == args.field], np.random.default_rng(args.seed)
    codes = list(search(args.field, args.dimensions, args.cyclic, args.trials, known, rng))
    codes += [row for row in read() if row[0] != args.field]
    codes.sort(key=lambda row: (row[0], row[3], row[1]))
    lines = ",\n".join(json.dumps(row, separators=(",", ":")) for row in codes)
    names = json.dumps(["field", "length", "distance", "dimension", "sets", "columns"])
    TABLE.write_text(f'{{"version": 1, "names": {names}, "codes": [\n{lines}\n]}}\n')
