"""A TCP connection to whichever of a name's addresses answers first."""

import asyncio
import socket
from typing import Any

from weldon_common.network.threads import Worker
from weldon_common.network.waiting import abandon

#: An address has so long before the next is tried beside it, as in RFC 8305.
_HEAD_START_SECONDS = 0.25


async def reach(host: str, port: int) -> socket.socket:
    """Raises the OSError of the last address to fail. The caller limits the time."""
    # An absent host's name can take long to fail, and the loop's own look-up would keep the
    # process from stopping until then.
    with Worker() as worker:
        found = await worker.run(lambda: socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
    attempts: set[asyncio.Task[socket.socket]] = set()
    try:
        while True:
            if found:
                family, *_, address = found.pop(0)
                attempts.add(asyncio.create_task(_connect(family, address)))
            pause = _HEAD_START_SECONDS if found else None
            done, _ = await asyncio.wait(attempts, timeout=pause, return_when="FIRST_COMPLETED")
            for attempt in done:
                attempts.remove(attempt)
                if not attempt.exception() or not (attempts or found):
                    return attempt.result()
    finally:
        await abandon(*attempts)
        for attempt in attempts:
            if not attempt.cancelled() and not attempt.exception():
                attempt.result().close()


async def _connect(family: socket.AddressFamily, address: Any) -> socket.socket:
    sock = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    try:
        sock.setblocking(False)
        await asyncio.get_running_loop().sock_connect(sock, address)
    except BaseException:
        sock.close()
        raise
    return sock
