"""Choose the LDPC degree designs by density evolution, and write designs.json.

    python scripts/design_ldpc.py                    from nothing
    python scripts/design_ldpc.py --refine 16 128    from the shipped designs of these sizes

For each syndrome rate, channel and size, this maximises the entropy at which decoding ends within
a set number of iterations. Few iterations force a wide tunnel, which is what short codes need.
Each search starts from its neighbour's result, so that designs can be interpolated.
The designs are part of the wire format. After changing them, run scripts/measure_ldpc.py.
"""

import argparse
import json
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import cma
import numba
import numpy as np
from scipy.optimize import brentq

TABLE = Path(__file__).parent.parent / "common/weldon_common/code/slepian_wolf/designs.json"
ONE = 1 << 24
DEGREES = np.array([3, 4, 7, 12, 24])
RATES = [0.01, 0.04, 0.12, 0.24, 0.36, 0.48, 0.6, 0.72, 0.85, 0.96]
DISPERSIONS = [0.0, 0.9]
#: By size (see designs.py): iterations of flooding, how many of the degrees may be used, the share
#: of degree 3, and the least core (see `unpack`). Degree 3 and a small core improve thresholds, but
#: they make light codewords, more of them in a small graph than the outer code can correct.
SIZES = {
    4: (25, 4, 0.0, 0.5),
    16: (35, 4, 0.0, 0.5),
    128: (50, 5, 0.1, 0.4),
    2048: (80, 5, 0.65, 0.18),
}
#: Costs in log(iterations): of an edge per bit, and of the squared distance from the neighbour.
EDGE_PRICE, DRIFT_PRICE = 0.06, 0.4

# A density is a distribution of |log-likelihood ratio| on a grid. The last point is infinity.
POINTS, STEP, FREQUENCIES = 26, 0.48, 48
GRID = STEP * np.arange(POINTS)
CLASSES = len(DEGREES)


def binary_entropy(p):
    p = np.clip(p, 1e-300, 1 - 1e-16)
    return -p * np.log2(p) - (1 - p) * np.log2(1 - p)


FLIP = np.append(1 / (1 + np.exp(GRID[:-1])), 0)
ENTROPY = binary_entropy(FLIP)


def split(entropy):
    """The grid point below, and the share of the one above that keeps the entropy."""
    place = np.interp(-entropy, -ENTROPY, np.arange(POINTS))
    below = np.minimum(place.astype(np.int64), POINTS - 2)
    return below, place - below


BELOW, SHARE = split(binary_entropy(FLIP[:, None] + FLIP - 2 * FLIP[:, None] * FLIP))
# Tilted by exp(−x/2) a symmetric density is even, so a cosine transform turns sums into products.
_COSINES = np.cos(np.pi * np.outer(np.arange(POINTS), np.arange(FREQUENCIES) + 0.5) / FREQUENCIES)
FORWARD = _COSINES * (2 * np.sqrt(FLIP * (1 - FLIP)))[:, None]
BACKWARD = _COSINES * (np.cosh(GRID / 2) * np.where(GRID > 0, 2, 1) / FREQUENCIES)[:, None]
PERFECT = np.eye(POINTS)[-1]

jit = numba.njit(fastmath=True, error_model="numpy", cache=True)


@jit
def check(a, b):
    """The density of the sum of two bits."""
    if a[-1] == 1 or b[-1] == 1:
        return b.copy() if a[-1] == 1 else a.copy()
    out = np.zeros(POINTS)
    for i in range(POINTS):
        point, low, high = BELOW[i, i], 0.0, 0.0
        for j in range(i, POINTS):
            mass = a[i] * b[j] + a[j] * b[i] if j > i else a[i] * b[i]
            if BELOW[i, j] != point:
                out[point] += low - high
                out[point + 1] += high
                point, low, high = BELOW[i, j], 0.0, 0.0
            low += mass
            high += mass * SHARE[i, j]
        out[point] += low - high
        out[point + 1] += high
    return out


@jit
def check_power(a, count):
    out = PERFECT.copy()
    while count:
        if count & 1:
            out = check(out, a)
        count >>= 1
        if count:
            a = check(a, a)
    return out


@jit
def transform(density):
    out = np.zeros(FREQUENCIES)
    for i in range(POINTS - 1):
        for k in range(FREQUENCIES):
            out[k] += density[i] * FORWARD[i, k]
    return out


@jit
def restore(spectrum):
    out = np.zeros(POINTS)
    for i in range(POINTS - 1):
        mass = 0.0
        for k in range(FREQUENCIES):
            mass += spectrum[k] * BACKWARD[i, k]
        out[i] = mass
    out[-1] = 1 - out.sum()
    return out


@jit
def update_rows(inputs, repeats, mixes, fixed):
    """Messages from rows to each class of column, and the sum of all of a row's dealt edges.

    A row has repeats[s] edges whose class is drawn from mixes[s], and one input `fixed`.
    """
    slots = len(repeats)
    fewer, whole = np.empty((slots, POINTS)), np.empty((slots, POINTS))
    before = np.empty((slots, POINTS))
    running = fixed
    for slot in range(slots):
        density = PERFECT * (1 - mixes[slot].sum())
        for kind in range(len(inputs)):
            density += mixes[slot, kind] * inputs[kind]
        fewer[slot] = check_power(density, repeats[slot] - 1)
        whole[slot] = check(fewer[slot], density)
        before[slot] = running
        running = check(running, whole[slot])
    out, after = np.zeros_like(inputs), PERFECT.copy()
    for slot in range(slots - 1, -1, -1):
        message = check(check(before[slot], after), fewer[slot])
        for kind in range(len(inputs)):
            out[kind] += repeats[slot] * mixes[slot, kind] * message
        after = check(after, whole[slot])
    for kind in range(len(inputs)):
        out[kind] /= max(out[kind].sum(), 1e-300)
    return out, after


@jit
def evolve(channel, weights, core, extension, core_slots, extension_slots, limit):
    """Iterations until the free bits are nearly all right. Class 0 is the chain."""
    prior = transform(channel)
    to_core, to_extension = np.empty((CLASSES + 1, POINTS)), np.empty((CLASSES + 1, POINTS))
    to_core[:], to_extension[:] = channel, channel
    last, goal = 1.0, 2e-3
    for iteration in range(limit):
        from_core, dealt = update_rows(to_core, *core_slots, check(to_core[0], to_core[0]))
        from_core[0] = check(dealt, to_core[0])
        from_extension, _ = update_rows(to_extension, *extension_slots, channel)
        doubt = 0.0
        for kind in range(CLASSES + 1):
            if kind and weights[kind] == 0:
                continue
            a, b = transform(from_core[kind]), transform(from_extension[kind])
            whole, part = int(extension[kind]), extension[kind] % 1
            base = prior * a ** (core[kind] - 1)
            fewer = b ** max(whole - 1, 0)
            all_of = fewer * b if whole else fewer
            spectrum = base * all_of * (1 - part + part * b)
            to_core[kind] = restore(spectrum)
            if extension[kind] > 0:
                others = (1 - part) * whole * fewer + part * (whole + 1) * all_of
                to_extension[kind] = restore(base * a * others / extension[kind])
            doubt += weights[kind] * spectrum[0] * a[0]  # about the Bhattacharyya parameter
        if doubt < goal:
            return iteration + np.log(last / goal) / np.log(last / max(doubt, 1e-12))
        last = doubt
    return limit * (1 + np.log(last / goal) / 4)


def slots(edges):
    """How dealing gives a row `edges[c]` edges of class c on average: see `update_rows`."""
    ends = np.cumsum(edges)
    cuts = np.unique(np.concatenate([[0], np.floor(ends), np.ceil(ends)]))
    low = cuts[:-1, None]
    mixes = np.clip(np.minimum(ends, low + 1) - np.maximum(ends - edges, low), 0, 1)
    return np.diff(cuts).astype(np.int64), mixes


def channel_density(entropy, dispersion):
    """Erasures and flips. Dispersion is 0 for flips alone and 1 for erasures alone."""
    rest = entropy * (1 - dispersion)
    below, share = split(np.array(rest))
    erased = (entropy - rest) / (1 - rest)
    density = np.zeros(POINTS)
    density[below : below + 2] = (1 - erased) * np.array([1 - share, share])
    density[0] += erased
    return density


def unpack(x, rate):
    """A design from the search's variables, which are all of order one.

    It is the free columns' shares by degree; the extension's share of the rows; its mean degree
    times the rate; and each class's pull, to which a column's extension edges are proportional.
    """
    shares = np.maximum(x[1:CLASSES], 1e-4 * (DEGREES[1:] == 4)) / DEGREES[1:]
    weights = np.append(x[0], (1 - x[0]) * shares / shares.sum())
    extended = max(1 - 2 * x[CLASSES] * (1 - rate), 0)
    pulls = np.maximum(x[CLASSES + 2 :], 1e-3) * np.append(3, DEGREES) ** 0.5
    return weights, extended, 10 * max(x[CLASSES + 1], 0.15), pulls / pulls[1:].mean()


def pack(row, rate):
    """The search's variables for a row of the table."""
    weights, (extended,), mix = np.split(np.array(row) / ONE, [CLASSES, CLASSES + 1])
    columns = np.append(rate * (1 - extended), (1 - rate) * weights)
    shares = (weights * DEGREES)[1:]
    pulls = mix / np.maximum(columns, 1e-9) / np.append(3, DEGREES) ** 0.5
    core, density = (1 - extended) / (2 * (1 - rate)), mix.sum() * rate / min(rate, 0.5)
    return np.hstack([weights[0], shares / shares.sum(), core, density / 10, pulls / pulls.max()])


def table_row(x, rate):
    """The design in the form that designs.py describes."""
    weights, extended, density, pulls = unpack(x, rate)
    edges = pulls * np.append(rate * (1 - extended), (1 - rate) * weights)
    mix = edges / edges.sum() * density / rate * min(rate, 0.5)
    return [round(ONE * value) for value in (*weights, extended, *mix)]


def assess(x, rate, dispersion, entropy, limit):
    """Iterations needed, and edges per bit."""
    weights, extended, density, pulls = unpack(x, rate)
    core_rows, extension_rows = rate * (1 - extended), rate * extended
    columns = np.append(core_rows, (1 - rate) * weights)
    extension = pulls * density * extended / (pulls @ columns)
    core = np.append(2, DEGREES)
    iterations = evolve(
        channel_density(entropy, dispersion),
        np.append(0, weights),
        core,
        extension,
        slots(np.append(0, (columns * core)[1:]) / core_rows),
        slots(columns * extension / max(extension_rows, 1e-12)),
        limit,
    )
    return iterations, columns @ (core + extension) + extension_rows


def threshold(x, rate, dispersion, iterations):
    def late(entropy):
        return assess(x, rate, dispersion, entropy, iterations + 2)[0] - iterations

    return brentq(late, 0.02 * rate, rate, xtol=1e-4 * rate * (1 - rate))


def optimise(start, rate, dispersion, size, generations):
    """The best design near `start`, and its threshold, by an evolution strategy.

    Each generation is ranked by iterations needed at the threshold of the generation's mean.
    """
    iterations, usable, weak, core = SIZES[size]
    start = start.copy()
    start[usable:CLASSES] = 0
    # Degree 3 is traded for degree 4, which keeps the start close to a good design.
    weights = unpack(start, rate)[0]
    weights[1] = max(weights[1] + weights[0] - weak, 0.02)
    start[1:CLASSES] = weights[1:] * DEGREES[1:] / (weights[1:] @ DEGREES[1:])
    start[0] = weak
    varied = [*range(1, usable), *range(CLASSES, CLASSES + 3 + usable)]
    # At high rates the extension protects the free bits, but a graph has at least four core rows.
    core = max(min(core, 0.15 + 0.9 * (1 - rate)), 2 / size)
    least = np.where(np.arange(len(start)) == CLASSES, core, 0)
    start = np.maximum(start, least)

    def expand(y):
        x = start.copy()
        x[varied] = y
        return np.maximum(x, least)

    def cost(y):
        needed, edges = assess(expand(y), rate, dispersion, entropy, 5 * iterations // 4)
        drift = np.sum((y - start[varied]) ** 2) + 30 * np.sum(
            np.minimum(y - least[varied], 0) ** 2
        )
        return np.log(needed) + EDGE_PRICE * (1 + dispersion) * edges + DRIFT_PRICE * drift

    options = {"seed": 1, "verbose": -9, "popsize": 10}
    search = cma.CMAEvolutionStrategy(start[varied], 0.08, options)
    entropy = threshold(start, rate, dispersion, iterations)
    for _ in range(generations * len(varied)):
        points = search.ask()
        search.tell(points, [cost(y) for y in points])
        needed = assess(expand(search.mean), rate, dispersion, entropy, 2 * iterations)[0]
        entropy += (rate - entropy) * 0.3 * np.clip(np.log(0.9 * iterations / needed), -0.4, 0.4)
    best = expand(search.mean)
    return best, threshold(best, rate, dispersion, iterations)


def design(start, rate, dispersion, size, generations):
    x, entropy = optimise(start, rate, dispersion, size, generations)
    edges = assess(x, rate, dispersion, entropy, 1)[1]
    print(
        f"size {size} dispersion {dispersion} rate {rate}: gap {rate - entropy:.4f},",
        f"{edges:.1f} edges a bit,",
        " ".join(f"{value:.2f}" for value in np.hstack(unpack(x, rate))),
        flush=True,
    )
    return x


def design_family(dispersion):
    """Designs by size and rate, found outwards from one in the middle."""
    found = {}
    guess = np.array([0, 0.5, 0.15, 0.2, 0.2, 0.18, 0.45, 0.02, 0.2, 0.2, 0.3, 0.6, 0.9])
    middle = RATES.index(0.48)
    for rates in (RATES[middle:], RATES[middle - 1 :: -1]):
        x = found.get((128, 0.48), guess)
        for rate in rates:
            x = found[128, rate] = design(x, rate, dispersion, 128, 8 if x is guess else 4)
    for size, neighbour in ((2048, 128), (16, 128), (4, 16)):
        for rate in RATES:
            found[size, rate] = design(
                found[neighbour, rate], rate, dispersion, size, 3 + 2 * (size > 128)
            )
    return [[table_row(found[size, rate], rate) for rate in RATES] for size in SIZES]


def refine_family(dispersion, sizes):
    """The shipped designs, with a further search from each of these sizes."""
    shipped = json.loads(TABLE.read_text())["designs"]
    family = [designs[DISPERSIONS.index(dispersion)] for designs in shipped]
    for size, rows in zip(SIZES, family, strict=True):
        for index, rate in enumerate(RATES if size in sizes else []):
            rows[index] = table_row(
                design(pack(rows[index], rate), rate, dispersion, size, 4), rate
            )
    return family


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--output", type=Path, default=TABLE)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--refine", type=int, nargs="+", choices=SIZES, metavar="SIZE")
    arguments = parser.parse_args()
    search = partial(refine_family, sizes=arguments.refine) if arguments.refine else design_family
    with ProcessPoolExecutor(arguments.jobs) as pool:
        families = list(pool.map(search, DISPERSIONS))
    table = {
        "version": 1,
        "degrees": DEGREES.tolist(),
        "sizes": list(SIZES),
        "dispersions": [round(ONE * value) for value in DISPERSIONS],
        "rates": [round(ONE * value) for value in RATES],
        "designs": [list(designs) for designs in zip(*families, strict=True)],
    }
    arguments.output.write_text(json.dumps(table).replace("], ", "],\n") + "\n")


if __name__ == "__main__":
    main()
