"""The Slepian-Wolf layer's speed, beside another decoder, and on one thread beside two.

    python benchmarks/belief_propagation.py                  beside the `ldpc` package
    python benchmarks/belief_propagation.py --threads        on one thread and on two

The `ldpc` package gets the same matrices and noise, and the faster of its two schedules counts.
Times are the processor's, except that threads are compared by the clock.
"""

import argparse
import math
import os
import time

import numpy as np

from weldon_common.code import slepian_wolf as layer
from weldon_common.code.slepian_wolf import designs, fine, propagation
from weldon_common.code.slepian_wolf import graph as graphs

#: The noise of a stage, and how far the level's tolerance is above it.
NOISE, MARGIN = 0.1, 0.004
ROUNDS = 5


def timed(function, *arguments, clock=time.process_time):
    start = clock()
    result = function(*arguments)
    return result, clock() - start


def noisy_pair(rng, q, count, noise):
    sent = rng.integers(q, size=count, dtype=np.uint8)
    received, hit = sent.copy(), rng.choice(count, round(noise * count), replace=False)
    received[hit] = (sent[hit] + rng.integers(1, q, len(hit))) % q
    return sent, received


def matrix_of(graph):
    from scipy.sparse import csr_matrix

    lane, edges = np.arange(32), graph.edges.astype(np.int64)[:, None]
    checks = 32 * np.repeat(np.arange(graph.rows), np.diff(graph.starts))[:, None] + lane
    bits = edges // 32 * 32 + (edges + lane) % 32
    return csr_matrix((np.ones(bits.size, np.uint8), (checks.ravel(), bits.ravel())))


def beside_ldpc(rng, noise, rate, columns=2048, trials=5):
    from ldpc import BpDecoder

    degrees = designs.choose_degrees(designs.__package__, columns, round(rate * columns), 0)
    graph, length = graphs.build_graph(degrees, np.uint64(1)), 32 * columns
    matrix = matrix_of(graph)
    patterns = [(rng.permutation(length) < noise * length).astype(np.uint8) for _ in range(trials)]
    syndromes = [(matrix @ pattern % 2).astype(np.uint8) for pattern in patterns]
    beliefs = np.full(length, round(fine.UNIT * math.log(1 / noise - 1)), np.int16)

    def ours(syndrome):
        estimates = propagation.propagate(graph, beliefs, graphs.pack(syndrome), enough=0)
        return graphs.unpack(next(estimates).words)

    ours(syndromes[0])
    decoders = {"weldon": ours}
    for schedule in ("parallel", "serial"):
        decoders[f"ldpc {schedule}"] = BpDecoder(
            matrix, error_rate=noise, max_iter=100, bp_method="ps", schedule=schedule
        ).decode
    print(f"length {length}, noise {noise}, syndrome rate {rate}")
    for name, decode in decoders.items():
        found, seconds = zip(*(timed(decode, syndrome) for syndrome in syndromes), strict=True)
        right = sum(map(np.array_equal, found, patterns))
        print(f"  {name:14} {length * trials / sum(seconds) / 1e6:8.3f} Mbit/s, {right} right")


def round_trip(q, count, level, clock=time.perf_counter):
    """Seconds to describe and recover."""
    sent, received = noisy_pair(np.random.default_rng(count), q, count, NOISE)
    description, describing = timed(layer.describe, sent, q, level, b"seed", clock=clock)
    found, recovering = timed(layer.recover, received, q, level, b"seed", description, clock=clock)
    if not np.array_equal(found, sent):
        raise SystemExit(f"{count} symbols were not recovered at q = {q}")
    return describing + recovering


def level_for(q, count):
    """The first level that tolerates the noise and the margin."""
    return int(np.argmax(layer.tolerance(q, count, 30 * math.sqrt(count)) >= NOISE + MARGIN))


def on_two_threads():
    for q, log_count in ((2, 21), (2, 23), (256, 21)):
        level, seconds = level_for(q, 1 << log_count), []
        for threads in "12" * ROUNDS:
            os.environ["WELDON_THREADS"] = threads
            seconds.append(round_trip(q, 1 << log_count, level))
        one, two = min(seconds[::2]), min(seconds[1::2])
        print(f"q {q}, 2^{log_count} symbols: {one:.2f} s and {two:.2f} s, {one / two:.2f} times")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--threads", action="store_true")
    arguments, rng = parser.parse_args(), np.random.default_rng(0)
    os.environ["WELDON_THREADS"] = "1"
    if arguments.threads:
        on_two_threads()
    else:
        for noise, rate in ((0.02, 0.2), (0.1, 0.54), (0.25, 0.86)):
            beside_ldpc(rng, noise, rate)


if __name__ == "__main__":
    main()
