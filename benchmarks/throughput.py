"""Encoding plus decoding, in message bytes a second, against galois's Reed-Solomon decoder.

galois decodes RS(255, 204) with 25 errors a word on one thread. Weldon meets uniform noise at the
full budget of ρ = 0.1, and James's time is left out. Each figure is the best of some runs after a
first one, which compiles the kernels and is reported apart.

    python benchmarks/throughput.py [--runs 3]
"""

import time
from collections.abc import Callable

import click
import numpy as np

from weldon_alice.encoder import Encoder
from weldon_bob.feedback import answer
from weldon_bob.fixed import decode
from weldon_common.code.plan import Plan
from weldon_common.code.planner import Request, plan_frame

REQUESTS = [
    Request(256, 0.1, 0.05, 1 << 22),
    Request(2, 0.1, 0.05, 1 << 23),
    Request(256, 0.1, None, 1 << 22),
    Request(2, 0.1, None, 1 << 23),
]
WORDS = 2000

#: Does the work once, and returns the seconds that count.
Run = Callable[[], float]


def reed_solomon(rng: np.random.Generator) -> Run:
    import galois
    import numba

    numba.set_num_threads(1)
    code = galois.ReedSolomon(255, 204)
    messages = code.field(rng.integers(256, size=(WORDS, 204)))
    places = rng.permuted(np.tile(np.arange(255) < 25, (WORDS, 1)), axis=1)
    received = code.encode(messages) + code.field(places * rng.integers(1, 256, places.shape))

    def run() -> float:
        started = time.perf_counter()
        decoded = code.decode(received)
        seconds = time.perf_counter() - started
        assert np.array_equal(decoded, messages)
        return seconds

    return run


def weldon(plan: Plan, rng: np.random.Generator) -> Run:
    message = rng.bytes(plan.message_bytes)
    noise = rng.permutation(np.arange(plan.n) < plan.budget) * rng.integers(1, plan.q, plan.n)
    noise = noise.reshape(plan.blocks, -1)

    def run() -> float:
        started, james = time.perf_counter(), 0.0
        encoder, received, seeds = Encoder(plan, message), [], []
        for index in range(plan.blocks):
            block = encoder.next_block()
            before = time.perf_counter()
            received.append(((block + noise[index]) % plan.q).astype(np.uint8))
            james += time.perf_counter() - before
            seeds.append(rng.bytes(plan.seed_bytes))
            encoder.receive(answer(plan, index, received[-1], seeds[-1]))
        candidates = decode(plan, np.concatenate(received), seeds)
        seconds = time.perf_counter() - started - james
        assert message in [candidate.message for candidate in candidates]
        return seconds

    return run


@click.command(help=__doc__)
@click.option("--runs", default=3)
def main(runs: int) -> None:
    rng = np.random.default_rng(0)
    cases = {"galois RS(255, 204)": (204 * WORDS, reed_solomon(rng))}
    for request in REQUESTS:
        plan = plan_frame(request)
        feedback = "full" if plan.full_feedback else f"{request.feedback:.0%}"
        name = f"q = {plan.q}, n = 2^{plan.n.bit_length() - 1}, {feedback} feedback"
        cases[name] = (plan.message_bytes, weldon(plan, rng))
    click.echo("| Code | MB/s | times galois | first run |\n|---|---|---|---|")
    baseline = 0.0
    for name, (size, run) in cases.items():
        first, speed = run(), size / min(run() for _ in range(runs))
        baseline = baseline or speed
        click.echo(f"| {name} | {speed / 1e6:.2f} | {speed / baseline:.1f} | {first:.1f} s |")


if __name__ == "__main__":
    main()
