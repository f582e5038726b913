"""What a slow link costs: the time that it adds to a frame, in round trips.

Alice's two connections go through a relay that delays each direction by half the round trip.

    python benchmarks/round_trips.py [--round-trip 0.05]
"""

import asyncio
import contextlib
import os
from collections.abc import AsyncIterator

import click
from _services import Services, services

from weldon.processes.running import run
from weldon_common.code.planner import Request
from weldon_common.files.report import Report

_CASES = [
    (Request(q=2, rho=0.1, feedback=None), 60_000),
    (Request(q=2, rho=0.1, feedback=0.05), 300_000),
    (Request(q=256, rho=0.3, feedback=0.05), 1_000_000),
]


@contextlib.asynccontextmanager
async def _delayed(url: str, seconds: float) -> AsyncIterator[str]:
    """The URL of a relay to this one."""
    host, _, port = url.removeprefix("ws://").rpartition(":")
    loop = asyncio.get_running_loop()

    async def carry(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        queue: asyncio.Queue[tuple[float, bytes]] = asyncio.Queue()

        async def deliver() -> None:
            while (item := await queue.get())[1]:
                await asyncio.sleep(item[0] - loop.time())
                if not writer.is_closing():
                    writer.write(item[1])
            writer.close()

        delivering = asyncio.create_task(deliver())
        with contextlib.suppress(OSError):
            while data := await reader.read(1 << 20):
                queue.put_nowait((loop.time() + seconds, data))
        queue.put_nowait((0, b""))
        await delivering

    async def relay(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        far_reader, far_writer = await asyncio.open_connection(host, int(port))
        with contextlib.suppress(asyncio.CancelledError):
            await asyncio.gather(carry(reader, far_writer), carry(far_reader, writer))

    async with await asyncio.start_server(relay, "127.0.0.1", 0) as server:
        yield f"ws://127.0.0.1:{server.sockets[0].getsockname()[1]}"


async def _best(both: Services, request: Request, data: bytes, round_trip: float) -> Report:
    async with (
        _delayed(both.james.url, round_trip / 2) as via,
        _delayed(both.bob.url, round_trip / 2) as bob,
    ):
        reports = [await both.send(data, request, via=via, bob=bob) for _ in range(3)]
    return min(reports, key=lambda report: report.seconds)


@click.command(help=__doc__)
@click.option("--round-trip", type=click.FloatRange(min=0.001), default=0.05, help="In seconds.")
def main(round_trip: float) -> None:
    print("   q  feedback  blocks  stages  no delay (s)  delayed (s)  round trips a frame")
    with services() as both:
        for request, size in _CASES:
            data = os.urandom(size)
            quick, slow = (run(_best(both, request, data, each)) for each in (0, round_trip))
            trips = (slow.seconds - quick.seconds) / round_trip / slow.frames
            shape = f"{slow.plan.blocks:>8}{slow.stages / slow.frames:>8.0f}"
            times = f"{quick.seconds:>14.2f}{slow.seconds:>13.2f}{trips:>21.0f}"
            print(f"{request.q:>4}{request.feedback or 'full':>10}{shape}{times}", flush=True)


if __name__ == "__main__":
    main()
