"""Check the Slepian-Wolf failure bound on sizes and alphabets that the tables were not fitted to.

    python scripts/validate_ldpc.py waterfalls    chosen cases, through describe and recover
    python scripts/validate_ldpc.py long          random long counts and levels, once each
    python scripts/validate_ldpc.py tails         far down, with what is left for the outer code
    python scripts/validate_ldpc.py gaps          no trials: what the bound costs over the entropy

The bound at a noise fraction is the least that `tolerance` gives over all slopes. The exit status
is 1 if some count of failures is too high for it, at the 0.1% level.
"""

import argparse
import math
import sys

import numpy as np
from scipy.stats import binom

from weldon_common.code import slepian_wolf
from weldon_common.code.bounds import entropy
from weldon_common.code.slepian_wolf import planes
from weldon_common.code.slepian_wolf.code import Code
from weldon_common.code.slepian_wolf.propagation import propagate
from weldon_common.code.slepian_wolf.sizes import layout

#: q, count, design noise, and trials at each bound.
WATERFALLS = [
    (2, 1500, 0.05, 1000),
    (2, 3000, 0.3, 1000),
    (2, 7000, 0.012, 1000),
    (2, 45_000, 0.17, 200),
    (2, 400_000, 0.003, 30),
    (2, 2_500_000, 0.1, 4),
    (3, 1100, 0.25, 1000),
    (3, 40_000, 0.2, 150),
    (3, 300_000, 0.45, 12),
    (5, 20_000, 0.05, 150),
    (6, 2500, 0.4, 500),
    (6, 150_000, 0.2, 20),
    (17, 50_000, 0.3, 40),
    (129, 30_000, 0.5, 40),
    (256, 1300, 0.15, 300),
    (256, 10_000, 0.75, 100),
    (256, 100_000, 0.3, 16),
]
#: q, count, design noise, plane, and trials.
TAILS = [
    (2, 1500, 0.08, 0, 120_000),
    (2, 3000, 0.25, 0, 90_000),
    (2, 6000, 0.012, 0, 90_000),
    (2, 6000, 0.1, 0, 90_000),
    (2, 24_000, 0.03, 0, 30_000),
    (2, 24_000, 0.12, 0, 30_000),
    (2, 100_000, 0.1, 0, 6_000),
    (256, 6000, 0.3, 6, 60_000),
]
#: Alphabets and trials, each at a new count and level.
LONG = [((2,), 300), ((3, 4, 5, 6, 12), 150), ((64, 129, 256), 60)]
#: q and noise.
GAPS = [
    (2, 0.002),
    (2, 0.02),
    (2, 0.1),
    (2, 0.2),
    (2, 0.3),
    (3, 0.2),
    (6, 0.4),
    (256, 0.1),
    (256, 0.6),
]


def level_for(q, noise):
    return int(np.searchsorted(planes.design_noise(q), noise))


def limits(q, count, bound):
    """For each level, the most noise for which the model promises this bound."""
    slopes = np.geomspace(1, 1e4, 60) * math.sqrt(count) / 10
    return np.max([slepian_wolf.tolerance(q, count, s) + math.log(bound) / s for s in slopes], 0)


def errors_at(q, count, level, bound):
    return max(0, math.floor(count * limits(q, count, bound)[level]))


def fails(rng, q, count, level, errors):
    """One transfer of zeros with a burst of equal errors, which is as unlike noise as can be."""
    sent, seed = np.zeros(count, np.uint8), rng.bytes(8)
    received = sent.copy()
    received[:errors] = q // 2
    description = slepian_wolf.describe(sent, q, level, seed)
    found = slepian_wolf.recover(received, q, level, seed, description)
    return found is None or found.any()


def report(label, bound, failures, trials, note=""):
    holds = binom.sf(failures - 1, trials, bound) > 1e-3
    verdict = "" if holds else "  BOUND BROKEN"
    print(f"{label}  bound {bound:g}: {failures} of {trials} failed{note}{verdict}", flush=True)
    return holds


def check_waterfall(rng, q, count, noise, trials):
    level, holds = level_for(q, noise), True
    for bound in (0.3, 0.02):
        errors = errors_at(q, count, level, bound)
        failures = sum(fails(rng, q, count, level, errors) for _ in range(trials))
        holds &= report(f"q {q} count {count} noise {errors / count:.4f}", bound, failures, trials)
    return holds


def check_tail(rng, q, count, noise, plane, trials, bound=1e-5):
    """One plane alone, with a new graph every 50 trials."""
    level, shape = level_for(q, noise), layout(q, count)
    errors, length = errors_at(q, count, level, bound), 32 * shape.columns[plane]
    rows, dispersion = int(shape.rows[plane, level]), int(shape.sizing.dispersion[plane, level])
    left = []
    for trial in range(trials):
        if trial % 50 == 0:
            key = rng.integers(2**64, dtype=np.uint64)
            code = Code.draw(shape.columns[plane], rows, dispersion, key)
            sent = rng.integers(q, size=length, dtype=np.uint8)
            words = np.packbits(sent >> plane & 1, bitorder="little").view("<u4")
            syndrome = code.graph.syndrome(words)
        received, hit = sent.copy(), rng.choice(length, errors, replace=False)
        received[hit] = (sent[hit] + rng.integers(1, q, errors)) % q
        beliefs = planes.beliefs(q, level, plane, received, sent & ((1 << plane) - 1))
        wrong = propagate(code.graph, beliefs, syndrome).words ^ words
        left.append(int(np.bitwise_count(wrong[: code.graph.free]).sum()))
    radius = code.outer.radius
    note = f"; outer radius {radius}, free bits left wrong {sorted(filter(None, left))}"
    label = f"q {q} plane {plane} count {count} noise {errors / count:.4f}"
    return report(label, bound, sum(bits > radius for bits in left), trials, note)


def check_long(rng, alphabets, trials, bound=0.005):
    """Long words have waterfalls so narrow that a dip between measured points would show."""
    failed = []
    for _ in range(trials):
        q, count = int(rng.choice(alphabets)), int(2 ** rng.uniform(17, 20))
        level = int(rng.integers(40, 880))
        if fails(rng, q, count, level, errors_at(q, count, level, bound)):
            failed.append((q, count, level))
    return report(f"q in {alphabets}, long counts", bound, len(failed), trials, f" {failed}")


def print_gaps(bound=1e-6):
    """The description's length less the entropy, per symbol, at the level that has this bound."""
    counts = [2**10, 2**12, 2**14, 2**17, 2**20, 2**25]
    print("| q | p | H_q(p) |", *(f"2^{count.bit_length() - 1} |" for count in counts))
    for q, noise in GAPS:
        cells = []
        for count in counts:
            level = np.searchsorted(limits(q, count, bound), noise)
            rate = slepian_wolf.description_bits(q, count)[level] / (count * math.log2(q))
            cells.append(f"{rate - entropy(q, noise):.3f} |")
        print(f"| {q} | {noise} | {entropy(q, noise):.3f} |", *cells)


def main():
    parts = {
        "waterfalls": (check_waterfall, WATERFALLS),
        "long": (check_long, LONG),
        "tails": (check_tail, TAILS),
    }
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=[*parts, "gaps"])
    parser.add_argument("--effort", type=float, default=1.0, help="multiplies the trials")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    if arguments.part == "gaps":
        print_gaps()
        return
    rng = np.random.default_rng(arguments.seed)
    check, cases = parts[arguments.part]
    results = [check(rng, *case, math.ceil(trials * arguments.effort)) for *case, trials in cases]
    sys.exit(0 if all(results) else 1)


if __name__ == "__main__":
    main()
