"""Many transfers through one Bob and one James: some at once, then many in a row.

Fails if a file does not arrive, or if memory or file descriptors grow.

    python benchmarks/soak.py [--together 20] [--in-a-row 500]
"""

import asyncio
import itertools
import os
import sys
import time

import click
import psutil
from _services import Services, services

from weldon.processes.running import run
from weldon_common.code.planner import Request, plan_frame

_SMALL = Request(rho=0.05, feedback=None, n=1 << 15)
_MOST_GROWTH = 1.1


def _different_requests(count: int) -> list[Request]:
    frames = [(None, 1 << 16), (0.1, 1 << 19)]
    settings = itertools.product((0.1, 0.05, 0.02), (2, 3, 6, 256), frames)
    requests = [Request(q=q, rho=rho, feedback=rate, n=n) for rho, q, (rate, n) in settings]
    return list(itertools.islice(itertools.cycle(requests), count))


async def _together(both: Services, count: int) -> None:
    requests = _different_requests(count)
    plans = {plan_frame(request) for request in requests}
    started = time.perf_counter()
    sendings = (both.send(os.urandom(30_000), each, f"{n}") for n, each in enumerate(requests))
    await asyncio.gather(*sendings)
    seconds = time.perf_counter() - started
    print(f"{count} transfers at once, with {len(plans)} plans, all arrived in {seconds:.1f} s")


async def _in_a_row(both: Services, count: int) -> bool:
    processes = {"Alice": psutil.Process(), "James": both.james.process, "Bob": both.bob.process}
    print(f"{'transfers':>9}" + "".join(f"{name + ' MB':>11}{'fds':>5}" for name in processes))
    rows, step = [], max(1, count // 5)
    for done in range(1, count + 1):
        await both.send(os.urandom(2000), _SMALL)
        if done % step == 0:
            await asyncio.sleep(0.5)  # The last goodbyes.
            rows.append([(each.memory_info().rss, each.num_fds()) for each in processes.values()])
            print(f"{done:>9}" + "".join(f"{rss / 1e6:>11.1f}{fds:>5}" for rss, fds in rows[-1]))
    pairs = list(zip(rows[0], rows[-1], strict=True))
    print("last over first:", ", ".join(f"{last[0] / first[0]:.3f}" for first, last in pairs))
    return all(last[0] <= _MOST_GROWTH * first[0] and last[1] <= first[1] for first, last in pairs)


@click.command(help=__doc__)
@click.option("--together", type=click.IntRange(min=1), default=20)
@click.option("--in-a-row", type=click.IntRange(min=1), default=500)
def main(together: int, in_a_row: int) -> None:
    # Fresh services for each part: memory left over from the first would hide a leak.
    with services() as both:
        run(_together(both, together))
    with services() as both:
        if not run(_in_a_row(both, in_a_row)):
            sys.exit("Memory or file descriptors grew.")


if __name__ == "__main__":
    main()
