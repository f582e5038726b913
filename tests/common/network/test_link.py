import asyncio
import contextlib
import socket
import threading

import pytest

from tests.network import Network, dial, hello, mock, pass_time, synchronous, with_movable_clock
from weldon_common.errors import PeerError
from weldon_common.network import link
from weldon_common.network.limits import Limits


@pytest.fixture
def names(monkeypatch):
    """A stand-in for the name service: `names[host]()` gives the host's addresses."""
    known, real = {}, socket.getaddrinfo

    def look_up(host, *arguments, **options):
        addresses = known[host]() if host in known else [host]
        return [entry for each in addresses for entry in real(each, *arguments, **options)]

    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    return known


def test_a_name_is_looked_up_once_off_the_loops_threads_and_each_address_is_tried(names):
    threads = []

    def addresses():
        threads.append(threading.current_thread())
        return ["127.0.0.2", "127.0.0.1"]  # Only the second listens.

    async def echo_host(connection):
        await connection.send(connection.request.headers["Host"])

    async def main():
        async with mock(echo_host) as url:
            url = url.replace("127.0.0.1", "bob.test")
            async with await link.open_connection(url, 100, None) as connection:
                assert f"ws://{await connection.recv()}" == url

    names["bob.test"] = addresses
    asyncio.run(main())  # uvloop's own look-ups would pass the stand-in by.
    assert [thread.daemon for thread in threads] == [True]


def test_a_look_up_that_never_ends_holds_up_neither_the_error_nor_the_loops_end(names):
    released, returned = threading.Event(), threading.Event()

    def stuck():
        released.wait(60)
        returned.set()
        return ["127.0.0.1"]

    names["bob.test"] = stuck
    dialling = link.dial("Bob", "ws://bob.test:1", limits=Limits(connect=0.1), tls=None)
    with pytest.raises(PeerError, match=r"cannot reach Bob at ws://bob.test:1 .* no answer"):
        asyncio.run(dialling)
    assert not returned.is_set()
    released.set()


@pytest.mark.parametrize("who", ["james", "bob"])
@synchronous
async def test_a_service_stops_although_a_hello_comes_at_the_same_moment(tmp_path, who):
    for turns in range(8):
        async with Network(tmp_path) as network:
            service = getattr(network, who)
            async with dial(f"{service.url}/forward") as forward:
                await asyncio.sleep(0.01)  # Until he is waiting for it.
                await forward.send(hello())
                for _ in range(turns):
                    await asyncio.sleep(0)
                stopping = asyncio.create_task(service.__aexit__())
                await asyncio.wait([stopping], timeout=20)
                assert stopping.done(), turns


def test_an_address_that_drops_packets_does_not_hide_the_next(names):
    async def main():
        async with mock(lambda connection: connection.send("here")) as url:
            port = int(url.rpartition(":")[2])
            with contextlib.ExitStack() as stack:
                # Once its queue is full, it ignores each further attempt.
                hole = stack.enter_context(socket.create_server(("127.0.0.2", port), backlog=0))
                for _ in range(3):
                    filler = stack.enter_context(socket.socket())
                    filler.setblocking(False)
                    filler.connect_ex(hole.getsockname())
                async with await link.open_connection(f"ws://bob.test:{port}", 20, None) as second:
                    assert await second.recv() == "here"

    names["bob.test"] = lambda: ["127.0.0.2", "127.0.0.1"]
    asyncio.run(main())


@with_movable_clock
async def test_any_byte_is_a_sign_of_life_and_only_silence_ends_a_connection():
    async def drip(connection):
        connection.transport.pause_reading()  # No ping is answered.
        for byte in b"\x82\x0aten bytes!":
            connection.transport.write(bytes([byte]))
            await pass_time(1)
        await pass_time(7)
        connection.transport.abort()

    async with mock(drip) as url:
        connection = await link.dial("Bob", url, limits=Limits(idle=4), tls=None, watch=True)
        assert await link.receive(connection, "Bob") == b"ten bytes!"
        with pytest.raises(PeerError, match="Bob stopped answering"):
            await link.receive(connection, "Bob")


@with_movable_clock
async def test_a_forward_connection_is_pinged_and_need_not_answer():
    async def deaf(connection):
        heard = []
        connection.data_received = heard.append
        await pass_time(10)
        await connection.send(str(len(heard)))
        connection.transport.close()

    async with mock(deaf) as url:
        connection = await link.dial("James", url, limits=Limits(idle=4), tls=None)
        assert int(await link.receive(connection, "James")) >= 5
