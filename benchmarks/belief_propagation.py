"""Belief propagation against the `ldpc` package, and the whole Slepian-Wolf layer's throughput.

    python benchmarks/belief_propagation.py

Both decoders get the same matrices, the same noise, one thread and the same limit on iterations.
The `ldpc` package is run with sum-product in both of its schedules, and the faster one counts.
"""

import argparse
import math
import time

import numpy as np
from ldpc import BpDecoder
from scipy.sparse import csr_matrix

from weldon_common.code import slepian_wolf
from weldon_common.code.slepian_wolf.code import Code
from weldon_common.code.slepian_wolf.propagation import MAX_SWEEPS, UNIT, propagate
from weldon_common.code.slepian_wolf.sizes import layout
from weldon_common.code.slepian_wolf.threads import thread_count


def timed(function, *arguments):
    start = time.perf_counter()
    result = function(*arguments)
    return result, time.perf_counter() - start


def level_for(q, count, noise):
    """The level that Alice would pick after sampling one symbol in twenty."""
    deviation = math.sqrt(noise * (1 - noise) * 20 / count)
    limits = slepian_wolf.tolerance(q, count, 5 / deviation)
    return int(np.searchsorted(limits, noise + 5 * deviation))


def matrix_of(graph):
    lane, edges = np.arange(32), graph.edges.astype(np.int64)[:, None]
    checks = 32 * np.repeat(np.arange(graph.rows), np.diff(graph.starts))[:, None] + lane
    bits = edges // 32 * 32 + (edges + lane) % 32
    return csr_matrix((np.ones(bits.size, np.uint8), (checks.ravel(), bits.ravel())))


def compare(rng, length, noise, trials):
    level, shape = level_for(2, length, noise), layout(2, length)
    graph = Code.draw(shape.columns[0], int(shape.rows[0, level]), 0, np.uint64(1)).graph
    length, matrix = 32 * graph.columns, matrix_of(graph)
    patterns = [(rng.permutation(length) < noise * length).astype(np.uint8) for _ in range(trials)]
    syndromes = [(matrix @ pattern % 2).astype(np.uint8) for pattern in patterns]
    beliefs = np.full(length, round(UNIT * math.log(1 / noise - 1)), np.int16)

    def ours(syndrome):
        words = propagate(
            graph, beliefs, np.packbits(syndrome, bitorder="little").view("<u4")
        ).words
        return np.unpackbits(words.view(np.uint8), bitorder="little")

    decoders = {"weldon": ours}
    for schedule in ("parallel", "serial"):
        decoders[f"ldpc {schedule}"] = BpDecoder(
            matrix, error_rate=noise, max_iter=MAX_SWEEPS, bp_method="ps", schedule=schedule
        ).decode
    print(f"length {length}, noise {noise}, syndrome rate {graph.rows / graph.columns:.3f}")
    speeds = []
    for name, decode in decoders.items():
        found, seconds = zip(*(timed(decode, syndrome) for syndrome in syndromes), strict=True)
        right = sum(map(np.array_equal, found, patterns))
        speeds.append(length * trials / sum(seconds) / 1e6)
        print(f"  {name:14} {speeds[-1]:8.3f} Mbit/s, {right} of {trials} right")
    print(f"  ratio {speeds[0] / max(speeds[1:]):.0f}")


def transfer(rng, q, count, level, noise):
    """Seconds to describe and to recover, and whether the symbols came back."""
    sent = rng.integers(q, size=count, dtype=np.uint8)
    received, errors = sent.copy(), int(noise * count)
    received[:errors] = (sent[:errors] + rng.integers(1, q, errors)) % q
    description, describing = timed(slepian_wolf.describe, sent, q, level, b"seed")
    found, recovering = timed(slepian_wolf.recover, received, q, level, b"seed", description)
    return describing, recovering, np.array_equal(found, sent)


def throughput(rng, q, count, noise):
    level = level_for(q, count, noise)
    describing, usual, right = transfer(rng, q, count, level, noise)
    print(
        f"q {q}, {count} symbols, noise {noise}, {thread_count()} threads:",
        f"{count / (describing + usual) / 1e6:.2f} M symbols/s",
        f"(describe {describing:.2f} s, recover {usual:.2f} s, {'right' if right else 'WRONG'})",
    )
    edge = slepian_wolf.tolerance(q, count, 3 * math.sqrt(count))[level]
    for name, harder in (("at the threshold", edge), ("hopeless", 1.5 * edge)):
        _, seconds, right = transfer(rng, q, count, level, harder)
        print(f"  {name}: {seconds / usual:.2f} times as long, {'right' if right else 'fails'}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--length", type=int, default=2**16, help="of the words compared")
    parser.add_argument("--trials", type=int, default=10)
    parser.add_argument("--count", type=int, default=2**22, help="symbols, for the whole layer")
    arguments = parser.parse_args()
    rng = np.random.default_rng(0)
    first, second = (sum(transfer(rng, 3, 4096, 500, 0.1)[:2]) for _ in range(2))
    print(f"compiling or loading kernels: {first - second:.1f} s, not counted below")
    for noise in (0.02, 0.1, 0.25):
        compare(rng, arguments.length, noise, arguments.trials)
    for q in (2, 256):
        throughput(rng, q, arguments.count, 0.1)


if __name__ == "__main__":
    main()
