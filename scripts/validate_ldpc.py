"""Check the Slepian-Wolf failure bound on sizes and alphabets that the tables were not fitted to.

    python scripts/validate_ldpc.py waterfalls    chosen cases, through describe and recover
    python scripts/validate_ldpc.py long          random long counts and levels, once each
    python scripts/validate_ldpc.py tails         far down, with what is left for the outer code
    python scripts/validate_ldpc.py patterns      several chunks, and errors aimed at the shuffle
    python scripts/validate_ldpc.py screening     how near a true syndrome comes to being refused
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
from weldon_common.code.bounds import entropies, entropy
from weldon_common.code.slepian_wolf import planes
from weldon_common.code.slepian_wolf.code import Code
from weldon_common.code.slepian_wolf.designs import choose_degrees
from weldon_common.code.slepian_wolf.graph import pack
from weldon_common.code.slepian_wolf.propagation import propagate
from weldon_common.code.slepian_wolf.screening import SHARE, lead
from weldon_common.code.slepian_wolf.sizes import TABLES, layout

#: q, count, design noise, and trials at each bound.
WATERFALLS = [
    (2, 1500, 0.05, 1000),
    (2, 3000, 0.3, 1000),
    (2, 7000, 0.012, 1000),
    (2, 45_000, 0.17, 200),
    (2, 90_000, 0.08, 100),
    (2, 400_000, 0.003, 30),
    (2, 700_000, 0.42, 10),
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
    (256, 200_000, 0.92, 6),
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
LONG = [((2,), 200), ((3, 4, 5, 6, 12), 70), ((64, 129, 256), 25)]
#: q, the binary logarithms between which counts are drawn, and trials.
PATTERNS = [(2, 21, 23.3, 24), (4, 20.1, 21.7, 8)]
#: q, count, design noise, plane, and trials.
SCREENING = [
    *((2, count, noise, 0, 40) for count in (2**20, 2**25) for noise in (0.003, 0.1, 0.2)),
    (256, 2**20, 0.1, 0, 40),
    (256, 2**20, 0.3, 7, 40),
]
#: q and noise.
GAPS = [
    (2, 0.002),
    (2, 0.02),
    (2, 0.075),
    (2, 0.1),
    (2, 0.135),
    (2, 0.2),
    (2, 0.3),
    (2, 0.44),
    (3, 0.2),
    (6, 0.4),
    (256, 0.1),
    (256, 0.3),
    (256, 0.6),
    (256, 0.93),
]


def level_for(q, count, noise):
    return int(np.searchsorted(slepian_wolf.design_noise(q, count), noise))


def limits(q, count, bound):
    """For each level, the most noise for which the model promises this bound."""
    slopes = np.geomspace(1, 1e4, 60) * math.sqrt(count) / 10
    return np.max([slepian_wolf.tolerance(q, count, s) + math.log(bound) / s for s in slopes], 0)


def errors_at(q, count, level, bound):
    return max(0, math.floor(count * limits(q, count, bound)[level]))


def fails(rng, q, count, level, errors, order=None):
    """One transfer of zeros with equal errors, at the first places of `order` or in a burst."""
    sent, seed = np.zeros(count, np.uint8), rng.bytes(8)
    received = sent.copy()
    received[slice(errors) if order is None else order[:errors]] = q // 2
    description = slepian_wolf.describe(sent, q, level, seed)
    found = slepian_wolf.recover(received, q, level, seed, description)
    return found is None or found.any()


def report(label, bound, failures, trials, note=""):
    holds = binom.sf(failures - 1, trials, bound) > 1e-3
    verdict = "" if holds else "  BOUND BROKEN"
    print(f"{label}  bound {bound:g}: {failures} of {trials} failed{note}{verdict}", flush=True)
    return holds


def check_waterfall(rng, q, count, noise, trials):
    level, holds = level_for(q, count, noise), True
    for bound in (0.3, 0.02):
        errors = errors_at(q, count, level, bound)
        failures = sum(fails(rng, q, count, level, errors) for _ in range(trials))
        holds &= report(f"q {q} count {count} noise {errors / count:.4f}", bound, failures, trials)
    middle = slepian_wolf.waterfall(q, count)[0][level]
    failures = sum(fails(rng, q, count, level, round(middle * count)) for _ in range(trials // 3))
    print(f"  at the middle, {middle:.4f}: {failures} of {trials // 3} failed")
    return holds


def single_planes(rng, q, count, level, plane, errors, trials, redraw):
    """For each trial a code, its word and Bob's beliefs. A code lasts for `redraw` trials."""
    shape = layout(q, count)
    word, replaced = shape.words(level)[plane], ((level + 1) / shape.levels) ** 2
    degrees = choose_degrees(TABLES.package, word.columns, word.rows, word.dispersion)
    for trial in range(trials):
        if trial % redraw == 0:
            code = Code.draw(degrees, rng.integers(2**64, dtype=np.uint64))
            sent = rng.integers(q, size=shape.size, dtype=np.uint8)
            words, known = pack(sent >> plane & 1), sent & ((1 << plane) - 1)
        received, hit = sent.copy(), rng.choice(shape.size, errors, replace=False)
        received[hit] = (sent[hit] + rng.integers(1, q, errors)) % q
        yield code, words, planes.beliefs(q, replaced, plane, received, known)


def check_screening(rng, q, count, noise, plane, trials):
    """At the middle of the waterfall, which is more noise than the bound is ever used for."""
    level = level_for(q, count, noise)
    errors = round(layout(q, count).size * slepian_wolf.waterfall(q, count)[0][level])
    cases = single_planes(rng, q, count, level, plane, errors, trials, redraw=1)
    shares = [lead(code.graph, beliefs, code.graph.syndrome(word)) for code, word, beliefs in cases]
    logs, label = np.log([x for x in shares if x is not None]), f"q {q} count {count} noise {noise}"
    if len(logs) < trials / 2:
        print(f"{label}: mostly too faint to be screened")
        return True
    distance = (logs.mean() - math.log(SHARE)) / logs.std()
    print(
        f"{label}: least share {math.exp(logs.min()):.2f}, {distance:.0f} deviations from refusal"
    )
    return distance > 8


def check_patterns(rng, q, least, most, trials, bound=0.02):
    """Bursts, combs, and one place in as many groups as can be, which spreads the counts most."""
    failed = []
    for trial in range(trials):
        count = int(2 ** rng.uniform(least, most))
        level, positions = level_for(q, count, rng.uniform(0.075, 0.135)), np.arange(count)
        period = (1, 7, layout(q, count).chunks)[trial % 3]
        order = np.concatenate([positions[start::period] for start in range(period)])
        if fails(rng, q, count, level, errors_at(q, count, level, bound), order):
            failed.append((count, level, period))
    return report(f"q {q}, several chunks", bound, len(failed), trials, f" {failed}")


def check_tail(rng, q, count, noise, plane, trials, bound=1e-5):
    """One plane alone, with no early stop, so that all that decoding leaves wrong is seen."""
    level, left = level_for(q, count, noise), []
    errors = errors_at(q, count, level, bound)
    for code, words, beliefs in single_planes(rng, q, count, level, plane, errors, trials, 50):
        estimate = next(propagate(code.graph, beliefs, code.graph.syndrome(words), enough=0))
        left.append(int(np.bitwise_count((estimate.words ^ words)[: code.graph.free]).sum()))
    radius = code.outer.radius
    note = f"; outer radius {radius}, free bits left wrong {sorted(filter(None, left))}"
    label = f"q {q} plane {plane} count {count} noise {errors / count:.4f}"
    return report(label, bound, sum(bits > radius for bits in left), trials, note)


def check_long(rng, alphabets, trials, bound=0.005):
    """Long words have waterfalls so narrow that a dip between measured points would show."""
    failed = []
    for _ in range(trials):
        q, count = int(rng.choice(alphabets)), int(2 ** rng.uniform(16, 20))
        level = int(rng.uniform(0.04, 0.93) * layout(q, count).levels)
        if fails(rng, q, count, level, errors_at(q, count, level, bound)):
            failed.append((q, count, level))
    return report(f"q in {alphabets}, long counts", bound, len(failed), trials, f" {failed}")


def gaps(q, count, noises, bound=1e-6):
    """The description's length less the entropy, per symbol, at the first level with this bound."""
    levels = np.searchsorted(np.maximum.accumulate(limits(q, count, bound)), noises)
    bits = slepian_wolf.description_bits(q, count)[levels]
    return bits / (count * math.log2(q)) - entropies(q, noises)


def print_gaps():
    counts = [2**10, 2**12, 2**14, 2**17, 2**20, 2**23, 2**26]
    print("| q | p | H_q(p) |", *(f"2^{count.bit_length() - 1} |" for count in counts))
    for q, noise in GAPS:
        cells = (f"{gaps(q, n, np.array([noise]))[0]:.3f} |" for n in counts)
        print(f"| {q} | {noise} | {entropy(q, noise):.3f} |", *cells)
    for log_count in range(23, 28):
        found = gaps(2, 2**log_count, np.linspace(0.075, 0.135, 2000))
        print(f"2^{log_count}, p from 0.075 to 0.135: {found.min():.4f} to {found.max():.4f}")


def main():
    parts = {
        "waterfalls": (check_waterfall, WATERFALLS),
        "long": (check_long, LONG),
        "tails": (check_tail, TAILS),
        "patterns": (check_patterns, PATTERNS),
        "screening": (check_screening, SCREENING),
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
