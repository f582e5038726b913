"""Throughput over loopback sockets, as a share of that in one process.

Both have the same plan, data and jammer. Each figure is the best of some runs after a first one,
which compiles the kernels and is reported apart.

    python benchmarks/loopback.py [--runs 3]
"""

import os
import time
from collections.abc import Callable

import click
from _services import services

import weldon
from weldon.processes.running import run
from weldon_alice.envelopes import make_hello
from weldon_common.code.planner import Request

_CASES = [
    (Request(q=2, rho=0.1, feedback=None), 60_000),
    (Request(q=2, rho=0.1, feedback=None), 1_000_000),
    (Request(q=2, rho=0.1, feedback=None, kappa=1 / 256), 1_000_000),
    (Request(q=2, rho=0.1, feedback=0.05), 300_000),
    (Request(q=2, rho=0.1, feedback=0.05), 2_000_000),
    (Request(q=256, rho=0.1, feedback=0.05), 2_000_000),
]


def _times(work: Callable[[], object], runs: int) -> tuple[float, float]:
    """The first run's seconds, and the best of the rest."""
    seconds = []
    for _ in range(1 + runs):
        started = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - started)
    return seconds[0], min(seconds[1:])


def _compare(request: Request, size: int, runs: int) -> str:
    data = os.urandom(size)

    options = {name: getattr(request, name) for name in ("q", "rho", "kappa")}
    options["feedback"] = request.feedback or "full"

    def in_process() -> None:
        if weldon.transfer(data, **options).data != data:
            raise SystemExit("The data did not arrive.")

    first, inside = _times(in_process, runs)
    with services() as both:
        _, outside = _times(lambda: run(both.send(data, request)), runs)
    setting = f"{request.q:>4}{request.feedback or 'full':>10}{size:>11,}"
    plan = make_hello(request, size).plan
    setting += f"{plan.blocks:>8}{plan.rate:>7.3f}"
    return f"{setting}{first:>11.2f}{inside:>14.2f}{outside:>12.2f}{inside / outside:>7.0%}"


@click.command(help=__doc__)
@click.option("--runs", type=click.IntRange(min=1), default=3)
def main(runs: int) -> None:
    print("   q  feedback      bytes  blocks   rate  first (s)  in memory (s)  sockets (s)  share")
    for request, size in _CASES:
        print(_compare(request, size, runs), flush=True)


if __name__ == "__main__":
    main()
