import asyncio
import contextlib

import pytest

from tests.network import mock, synchronous
from weldon.dashboard import control
from weldon.dashboard.peers import Peer
from weldon_common.network import wire

GREETING = wire.dump({"type": "greeting", "version": control.VERSION, "role": "bob"})
#: More turns of the loop than it takes for what a service does to reach the dashboard.
TURNS = range(16)


async def heeds_a_stop(task, turns):
    """Whether a cancellation that comes after so many turns of the loop ends the task."""
    for _ in range(turns):
        await asyncio.sleep(0)
    task.cancel()
    await asyncio.wait([task], timeout=10)
    return task.cancelled()


@pytest.mark.parametrize("deed", ["greets", "says goodbye", "drops the line", "talks nonsense"])
@synchronous
async def test_a_stop_is_not_lost_among_what_a_service_does_at_the_same_moment(deed):
    """Compose stops the services and the dashboard together."""
    connections, heard = asyncio.Queue(), asyncio.Queue()

    async def service(connection):
        connections.put_nowait(connection)
        await connection.wait_closed()

    async with mock(service) as url, contextlib.AsyncExitStack() as stack:
        for turns in TURNS:
            following = asyncio.create_task(Peer("bob", url, heard.put_nowait, id).follow())
            stack.callback(following.cancel)
            connection = await connections.get()
            if deed == "greets":
                await asyncio.sleep(0.01)  # Until the dashboard is waiting for it.
            await connection.send(GREETING)
            if deed != "greets":
                await heard.get()
                await asyncio.sleep(0.01)
            if deed == "says goodbye":
                stack.push_async_callback(asyncio.wait, [asyncio.create_task(connection.close())])
            elif deed == "drops the line":
                connection.transport.abort()
            elif deed == "talks nonsense":
                await connection.send(b"\xc1")
            assert await heeds_a_stop(following, turns), turns
