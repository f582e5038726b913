"""Choose the LDPC degree designs by density evolution, and write designs.json.

    python scripts/design_ldpc.py                  all of them
    python scripts/design_ldpc.py --sizes 128 384  these, with the shipped designs of the others

For each size, channel and syndrome rate, this maximises the entropy at which decoding ends within
a set number of iterations. Few iterations force a wide tunnel, which is what short codes need.
Each search starts from its neighbour's result and stays near it, so that designs can be
interpolated. The two smallest sizes keep the designs of code version 1 wherever it has any.
The designs are part of the wire format. After changing them, run scripts/measure_ldpc.py.
"""

import argparse
import itertools
import json
import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from evolve_ldpc import GOAL, channel_density, evolve, slots
from scipy.optimize import minimize

from weldon_common.code.slepian_wolf.fixed_point import ONE, shipped_table
from weldon_common.code.version_1.slepian_wolf.sizes import TABLES as VERSION_1

TABLE = Path(__file__).parent.parent / "common/weldon_common/code/slepian_wolf/designs.json"
DEGREES = np.array([3, 4, 7, 12, 24])
CLASSES, WITH_CHAIN = len(DEGREES), np.append(2, DEGREES)
#: The mix changes its form at 1/2 (see designs.py), so that must be a knot.
RATES = [0.01, 0.02, 0.04, 0.08, 0.12, 0.18, 0.24, 0.3, 0.36, 0.39, 0.42, 0.45, 0.48]
RATES += [0.5, 0.51, 0.54, 0.57, 0.6, 0.66, 0.72, 0.785, 0.85, 0.91, 0.96, 0.98, 0.994]
DISPERSIONS = [0.0, 0.5, 0.9]
#: Where the first search starts: the rate, and the arguments of `Problem.pack`.
FIRST_RATE, FIRST_GUESS = 0.48, ([0.8, 0.08, 0.08, 0.025, 0.015], 0.06, [0.2, 4.6, 7, 20, 55, 150])
#: The cost in entropy of the squared distance from the neighbours, and the most steps of a search.
DRIFT_PRICE, STEPS = 0.002, 11
#: Small enough for a derivative, and large enough for rounding.
NUDGE = 1e-6


@dataclass(frozen=True)
class Limits:
    """What a graph of some size (see designs.py) can afford.

    Degree 3 and a small core improve thresholds, but they make light codewords. High degrees do
    too, but they make short cycles, and the luck of a few bits then widens the waterfall.
    """

    #: Of flooding.
    iterations: int
    #: The cost in entropy of an edge per bit.
    edge_price: float
    #: The largest share of degree 3 among the free columns.
    weak: float
    #: The fewest core rows, as a share of 2 × rate × (1 − rate) × columns.
    core: float
    #: The most extension edges of a column, at rates up to 1/2.
    extension: float


SIZES = {
    4: Limits(25, 2e-3, 0.001, 0.5, 20),
    16: Limits(35, 1.5e-3, 0.001, 0.5, 25),
    128: Limits(48, 1e-3, 0.1, 0.4, 45),
    384: Limits(65, 1e-3, 0.35, 0.28, 58),
    1024: Limits(85, 1e-3, 0.6, 0.2, 75),
    2560: Limits(105, 9e-4, 0.68, 0.12, 100),
    6400: Limits(130, 7e-4, 0.75, 0.12, 130),
    16384: Limits(160, 6e-4, 0.8, 0.12, 160),
}
INHERITED = (4, 16)
#: With erasures, the designs of the two outer sizes differ too much in their cores to be blended.
#: So the blend is mended at the sizes between and within these rates, with its core held fixed.
BETWEEN, OUTER, MENDED_RATES = (2560, 6400), (1024, 16384), (0.05, 0.53)


@dataclass(frozen=True)
class Problem:
    """A design is a vector x of numbers of order one.

    It holds each free class's share of the core's edges, the core's rows, and each class's
    extension edges for one edge in the core.
    """

    limits: Limits
    dispersion: float
    rate: float
    #: The core's element of x, if it may not change.
    core: float | None = None

    @property
    def scale(self):
        """How gaps to the entropy vary with the rate."""
        return 2 * math.sqrt(self.rate * (1 - self.rate))

    @property
    def units(self):
        odds = self.rate / (1 - self.rate)
        return 2 * WITH_CHAIN * max(odds**0.5, odds**0.9)

    def pack(self, weights, core_rows, extension):
        return np.r_[weights * DEGREES / 3, 2 * core_rows / self.scale**2, extension / self.units]

    def unpack(self, x):
        """The free columns' shares, the core's rows per column, and the extension degrees."""
        weights = x[:CLASSES] / DEGREES
        return (
            weights / weights.sum(),
            x[CLASSES] * self.scale**2 / 2,
            x[-CLASSES - 1 :] * self.units,
        )

    def to_row(self, x):
        """The design in the form that designs.py describes."""
        weights, core_rows, extension = self.unpack(x)
        edges = extension * np.append(core_rows, (1 - self.rate) * weights)
        mix = edges / (self.rate - core_rows) * min(self.rate, 0.5)
        return np.rint(ONE * np.r_[weights, self.rate / core_rows, mix])

    def from_row(self, row):
        weights, (per_core_row,), mix = np.split(np.asarray(row) / ONE, [CLASSES, CLASSES + 1])
        core_rows = self.rate / per_core_row
        columns = np.maximum(np.append(core_rows, (1 - self.rate) * weights), 1e-9)
        edges = mix * (self.rate - core_rows) / min(self.rate, 0.5)
        return self.pack(weights, core_rows, edges / columns)

    def bounds(self):
        most = self.limits.extension * max(self.rate / (1 - self.rate), 1) ** 0.8 / self.units
        core = min(self.limits.core, 0.15 + 0.9 * (1 - self.rate))
        cores = (self.core,) * 2 if self.core else (core, max(0.45 / (1 - self.rate), core))
        least = np.r_[np.full(CLASSES, 1e-4), cores[0], np.full(CLASSES + 1, 1e-4)]
        return least, np.r_[np.full(CLASSES, 3), cores[1], most]

    def feasible(self, x):
        """A design near x that keeps to the limits. Degree 3 is traded for degree 4."""
        x = np.clip(x, *self.bounds())
        weights = self.unpack(x)[0]
        weights[:2] += max(weights[0] - self.limits.weak, 0) * np.array([-1, 1])
        return np.r_[weights * DEGREES / 3, x[CLASSES:]]

    def edges(self, x):
        weights, core_rows, extension = self.unpack(x)
        columns = np.append(core_rows, (1 - self.rate) * weights)
        return columns @ (WITH_CHAIN + extension) + self.rate - core_rows

    def doubts(self, x, entropy, limit):
        """The logarithm of the doubt after each iteration."""
        weights, core_rows, extension = self.unpack(x)
        columns = np.append(core_rows, (1 - self.rate) * weights)
        found = evolve(
            channel_density(entropy, self.dispersion),
            np.append(0, weights),
            WITH_CHAIN,
            extension,
            slots(np.append(0, columns[1:] * DEGREES) / core_rows),
            slots(columns * extension / (self.rate - core_rows)),
            limit,
        )
        return np.log(np.maximum(found, 1e-9))

    def threshold(self, x, guess=None):
        """The entropy that takes the set iterations. It is nearly linear in iterations^−1.5."""
        wanted, low, high, tried = self.limits.iterations, 0, self.rate, []
        entropy = min(guess or self.rate - 0.02 * self.scale, self.rate * 0.9999)
        for _ in range(30):
            needed = iterations(self.doubts(x, entropy, 3 * wanted))
            low, high = (entropy, high) if needed < wanted else (low, entropy)
            slope = -0.3 * (self.rate - entropy) * min(needed, wanted) ** 1.5
            if needed < math.inf:
                if tried:
                    slope = (entropy - tried[-1][0]) / (needed**-1.5 - tried[-1][1])
                tried.append((entropy, needed**-1.5))
            entropy += slope * (wanted**-1.5 - needed**-1.5)
            if abs(needed / wanted - 1) < 0.05:
                return entropy
            entropy = entropy if low < entropy < high else (low + high) / 2
        return low


def iterations(doubts):
    """Where these logarithms reach the goal, between two whole numbers."""
    if doubts[-1] >= math.log(GOAL):
        return math.inf
    if len(doubts) == 1:
        return 1.0
    return len(doubts) - 1 + (doubts[-2] - math.log(GOAL)) / (doubts[-2] - doubts[-1])


def linearise(problem, x, entropy):
    """The iterations, and how the speed of each changes with x and the entropy, as a share of it.

    Speeds are compared at equal doubt. They are nearly linear in the design, as iterations are not.
    """
    doubts = problem.doubts(x, entropy, 4 * problem.limits.iterations)
    places, speeds, columns = -(doubts[1:] + doubts[:-1]) / 2, -np.diff(doubts), []
    for *change, rise in NUDGE * np.eye(len(x) + 1):
        other = problem.doubts(x + change, entropy + rise * problem.scale / 100, len(doubts) + 1)
        columns.append(np.interp(places, -(other[1:] + other[:-1]) / 2, -np.diff(other)) / speeds)
    return iterations(doubts), (np.transpose(columns) - 1) / NUDGE


def propose(problem, x, needed, changes, prices, stiffness):
    """The best step if speeds were linear. Its last element is 100 × the entropy gained."""
    wanted = problem.limits.iterations
    shares = np.r_[3 / DEGREES, np.zeros(CLASSES + 3)]

    def cost(step):
        gradient = np.append(prices + 2 * stiffness * step[:-1], -1)
        return prices @ step[:-1] + stiffness * step[:-1] @ step[:-1] - step[-1], gradient

    def spare(step):
        speeds = 1 + changes @ step
        times = np.where(speeds > 0.1, 1 / np.maximum(speeds, 0.1), 20 - 100 * speeds)
        return 1 - (needed + (times - 1).sum()) / wanted

    def spare_gradient(step):
        return np.maximum(1 + changes @ step, 0.1) ** -2 @ changes / wanted

    least, most = problem.bounds()
    most[0] = problem.limits.weak
    return minimize(
        cost,
        np.zeros(len(x) + 1),
        jac=True,
        method="SLSQP",
        bounds=[*zip(least - x, most - x, strict=True), (-1, 1)],
        constraints=[
            {"type": "ineq", "fun": spare, "jac": spare_gradient},
            {"type": "eq", "fun": lambda step: shares @ step, "jac": lambda step: shares},
        ],
        options={"maxiter": 60, "ftol": 1e-6},
    ).x


def optimise(problem, starts, anchor, steps=STEPS):
    """The best design near the best of the starts, by convex steps within a trust region."""
    anchor = problem.feasible(anchor)
    edge_price = problem.limits.edge_price * (1 + problem.dispersion / 2)

    def price(x):
        drift = np.sum((x - anchor) ** 2) + math.log(x[CLASSES] / anchor[CLASSES]) ** 2
        return 100 * (edge_price * problem.edges(x) + DRIFT_PRICE * drift)

    def assess(x, guess=None):
        entropy = problem.threshold(x, guess)
        return 100 * entropy / problem.scale - price(x), entropy, x

    tried = (assess(problem.feasible(start)) for start in starts)
    (value, entropy, x), stiffness = max(tried, key=lambda found: found[0]), 0.6
    for _ in range(steps):
        model = linearise(problem, x, entropy)
        prices = np.array([price(x + change) - price(x) for change in NUDGE * np.eye(len(x))])
        while stiffness < 200:
            step = propose(problem, x, *model, prices / NUDGE, stiffness)
            hoped = step[-1] - price(x + step[:-1]) + price(x)
            found = assess(
                problem.feasible(x + step[:-1]), entropy + step[-1] * problem.scale / 140
            )
            gain = found[0] - value
            stiffness *= 4 if gain <= 0 else 2 if gain < 0.3 * hoped else 0.5
            if gain > 0:
                value, entropy, x = found
                break
        else:
            break
    print(
        f"rate {problem.rate}: gap {problem.rate - entropy:.4f},",
        f"{problem.edges(x):.1f} edges a bit,",
        " ".join(f"{value:.3g}" for value in np.hstack(problem.unpack(x)).round(3)),
        flush=True,
    )
    return x


def design_family(size, dispersion, parent):
    """Designs by rate, found outwards from the middle, near those of a `parent` family."""
    print(f"size {size}, dispersion {dispersion}")
    problem, middle = Problem(SIZES[size], dispersion, FIRST_RATE), RATES.index(FIRST_RATE)
    first = parent[FIRST_RATE] if parent else problem.pack(*map(np.array, FIRST_GUESS))
    found = {FIRST_RATE: optimise(problem, [first], first, 2 * STEPS)}
    for rates in (RATES[middle:], RATES[middle::-1]):
        for last, rate in itertools.pairwise(rates):
            starts = [found[last]]
            if parent:
                starts += [parent[rate], found[last] + parent[rate] - parent[last]]
            anchor = np.mean(starts[:2], axis=0)
            found[rate] = optimise(replace(problem, rate=rate), starts, anchor)
    return found


def inherit_family(size, dispersion):
    """Version 1's rows, interpolated, and new ones for the rates past its last."""
    print(f"size {size}, dispersion {dispersion}")
    table = shipped_table(VERSION_1.package, "designs")
    flips, erasures = np.array(table["designs"][table["sizes"].index(size)])
    known = flips + (erasures - flips) * dispersion * ONE / table["dispersions"][1]
    rows, x = [], None
    for rate in RATES:
        problem = Problem(SIZES[size], dispersion, rate)
        if round(ONE * rate) <= table["rates"][-1]:
            rows.append([np.interp(ONE * rate, table["rates"], values) for values in known.T])
            rows[-1][CLASSES] = ONE**2 / (ONE - rows[-1][CLASSES])
            x = problem.from_row(rows[-1])
        else:
            x = optimise(problem, [x], x)
            rows.append(problem.to_row(x))
    return rows


def mend_family(size, dispersion, smaller, larger):
    """The blend of the outer sizes' rows, improved if there are erasures."""
    print(f"size {size}, dispersion {dispersion}")
    along = (size**-0.25 - OUTER[0] ** -0.25) / (OUTER[1] ** -0.25 - OUTER[0] ** -0.25)
    rows = np.array(smaller) * (1 - along) + np.array(larger) * along
    for index, rate in enumerate(RATES):
        if not (dispersion and MENDED_RATES[0] < rate < MENDED_RATES[1]):
            continue
        problem = Problem(SIZES[size], dispersion, rate)
        x = problem.from_row(rows[index])
        rows[index] = problem.to_row(optimise(replace(problem, core=x[CLASSES]), [x], x, 6))
    return rows


def design_rows(size, dispersion, rows):
    """One family's rows of the table, given the `rows` of those that it starts from."""
    if size in INHERITED:
        return inherit_family(size, dispersion)
    if size in BETWEEN:
        return mend_family(size, dispersion, *(rows[outer, dispersion] for outer in OUTER))
    problems = [Problem(SIZES[size], dispersion, rate) for rate in RATES]
    # The parent has the next dispersion down, or else the next size up. The first has none.
    related = [(size, other) for other in DISPERSIONS[::-1] if other < dispersion]
    related += [(other, 0.0) for other in SIZES if other > size and other not in BETWEEN]
    pairs = zip(problems, rows[related[0]], strict=True) if related else []
    found = design_family(size, dispersion, {each.rate: each.from_row(row) for each, row in pairs})
    return [each.to_row(found[each.rate]) for each in problems]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--output", type=Path, default=TABLE)
    parser.add_argument("--sizes", type=int, nargs="+", choices=SIZES, default=SIZES)
    arguments = parser.parse_args()
    shipped = json.loads(TABLE.read_text())
    rows = {
        (size, dispersion): family
        for size, families in zip(shipped["sizes"], shipped["designs"], strict=True)
        for dispersion, family in zip(DISPERSIONS, families, strict=True)
    }
    for size in sorted(arguments.sizes, key=lambda size: (size in BETWEEN, -size)):
        for dispersion in DISPERSIONS:
            rows[size, dispersion] = design_rows(size, dispersion, rows)
    designs = [[rows[size, dispersion] for dispersion in DISPERSIONS] for size in SIZES]
    table = {
        "version": 1,
        "core": "reciprocal",
        "degrees": DEGREES.tolist(),
        "sizes": list(SIZES),
        "dispersions": [round(ONE * value) for value in DISPERSIONS],
        "rates": [round(ONE * value) for value in RATES],
        "designs": np.rint(designs).astype(int).tolist(),
    }
    arguments.output.write_text(json.dumps(table).replace("], ", "],\n") + "\n")


if __name__ == "__main__":
    main()
