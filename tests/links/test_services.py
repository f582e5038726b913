"""Bare links between the services, in this process."""

import asyncio
import contextlib
import os
import sys

import msgpack
import pytest

import weldon
from tests.links.lines import ADAPTIVE, DATA, FIXED, Line, hello_for
from tests.network import SMALL, Network, dial, hear_all, hello, mock, synchronous
from weldon.simulation.replay import Recording, replay
from weldon_alice.service import send
from weldon_alice.source import Source
from weldon_common.errors import PeerError, UsageError
from weldon_common.network import bare
from weldon_common.network.bare import Inlet
from weldon_common.network.events import BlockReceived, TransferStarted

TCP = "tcp://127.0.0.1:0"
QUICK = {"rho": 0.05, "feedback": "full", "n": 1 << 15, "kappa": 1 / 64}
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs FIFOs and pseudo-terminals")


@pytest.fixture(autouse=True)
def _settle_quickly(monkeypatch):
    monkeypatch.setattr(bare, "_SETTLE_SECONDS", 0.2)


def over(network, link=None, data=DATA, request=ADAPTIVE, **options):
    source = Source.from_bytes("file", data)
    return send(source, request, bare=link or network.bob.link, bob=network.bob.url, **options)


def call(link):
    return asyncio.open_connection("127.0.0.1", int(link.rpartition(":")[2]))


@contextlib.asynccontextmanager
async def relay(link, change):
    """A TCP link that passes `change(bytes)` on to another, and is cut where that is None."""

    async def serve(reader, writer):
        _, onward = await call(link)
        while (data := await reader.read(4096)) and (data := change(data)) is not None:
            onward.write(data)
        onward.close()
        writer.close()

    async with await asyncio.start_server(serve, "127.0.0.1", 0) as server:
        yield f"tcp://127.0.0.1:{server.sockets[0].getsockname()[1]}"


@pytest.mark.parametrize("request_", [ADAPTIVE, FIXED], ids=["adaptive", "fixed"])
@synchronous
async def test_a_file_crosses_a_line_that_flips_and_adds_and_is_replayed(tmp_path, request_):
    record = {"record": tmp_path / "record"}
    async with (
        Network(tmp_path / "out", bob={"inlet": Inlet(TCP), **record}) as network,
        relay(network.bob.link, Line(0.01, {0: 5, 6000: 2})) as link,
    ):
        report = await over(network, link, request=request_, **record)
        at_bob = (await network.at_bob.wait()).report
        assert await network.still_works(), "he goes on serving /forward"
    assert (tmp_path / "out/file").read_bytes() == DATA
    assert (report.slips, at_bob.slips) == (2, None)
    assert (report.wire_forward + 7, report.wire_back) == (at_bob.wire_forward, at_bob.wire_back)
    with contextlib.ExitStack() as stack:
        paths = (
            record["record"] / f"{report.transfer}.{who}.transcript" for who in ("bob", "alice")
        )
        again, _ = replay(
            *(Recording("it", stack.enter_context(path.open("rb"))) for path in paths)
        )
    assert (again.delivered, again.corrupted) == (True, report.corrupted)


@pytest.mark.parametrize(
    "kind", ["tcp", *(pytest.param(k, marks=posix) for k in ("fifo", "pty", "serial"))]
)
@synchronous
async def test_each_kind_of_link_carries_one_transfer_after_another(tmp_path, kind):
    near = far = tmp_path / "fifo"
    baud = 115200 if kind == "serial" else None
    with contextlib.ExitStack() as stack:
        if kind == "fifo":
            os.mkfifo(near)
        elif kind != "tcp":
            (one, near), (other, far) = os.openpty(), os.openpty()
            for descriptor in (one, near, other, far):
                stack.callback(os.close, descriptor)
            near, far, loop = os.ttyname(near), os.ttyname(far), asyncio.get_running_loop()
            loop.add_reader(one, lambda: os.write(other, os.read(one, 1024)))
            stack.callback(loop.remove_reader, one)
        async with weldon.Bob(tmp_path, link=TCP if kind == "tcp" else far, baud=baud) as bob:
            for name in "ab":
                link = bob.link if kind == "tcp" else near
                options = {"link": link, "baud": baud, "bob": bob.url, "name": name}
                report = await weldon.send(bytes(range(256)) * 4, **options, **QUICK)
                assert (report.corrupted, report.slips) == (0, 0)
                assert (tmp_path / name).read_bytes() == bytes(range(256)) * 4


@synchronous
async def test_a_second_transfer_waits_its_turn_and_gets_none_of_the_firsts_bytes(tmp_path):
    async with Network(tmp_path, bob={"inlet": Inlet(TCP)}) as network:
        first = asyncio.create_task(over(network, pace=asyncio.Event().wait))
        await network.at_bob.wait(TransferStarted)
        with pytest.raises(PeerError, match="one transfer at a time"):
            await over(network)
        first.cancel()
        assert "Alice was stopped" in (await network.at_bob.wait(count=2)).reason
        _, stale = await call(network.bob.link)
        second = asyncio.create_task(over(network, data=b"next", request=SMALL))
        for _ in range(10):  # The line is still emptying when the next hello comes.
            stale.write(b"left over")
            await asyncio.sleep(0.03)
        report = await second
        stale.close()
    assert (report.delivered, report.corrupted, report.slips) == (True, 0, 0)


@synchronous
async def test_a_link_that_is_cut_is_named_at_once(tmp_path):
    passed = iter([True] * 2)
    async with (
        Network(tmp_path, bob={"inlet": Inlet(TCP)}) as network,
        relay(network.bob.link, lambda data: data if next(passed, False) else None) as link,
    ):
        report = None
        try:
            report = await over(network, link)
        except PeerError as error:
            reason = str(error)
    assert "unplugged" in (report.reason if report else reason)


@posix
@synchronous
async def test_a_device_that_is_plugged_in_again_is_opened_again(tmp_path):
    def plug():
        near, far = os.openpty()
        (tmp_path / "device").unlink(missing_ok=True)
        (tmp_path / "device").symlink_to(os.ttyname(far))
        os.close(far)
        return near

    near = plug()
    async with Inlet(str(tmp_path / "device")) as inlet:
        async with inlet.carrying() as line:
            os.close(near)
            with pytest.raises(PeerError, match="unplugged"):
                await line.receive()
        await asyncio.wait(inlet._readers)
        near = plug()
        async with inlet.carrying() as line:
            os.write(near, b"\r\x11\x03")
            assert await line.receive() == b"\r\x11\x03"
        os.close(near)


@synchronous
async def test_all_that_she_says_past_james_is_the_same_for_two_files_of_one_size(tmp_path):
    said = []
    async with Network(tmp_path, bob={"inlet": Inlet(TCP)}) as network:

        async def overhear(alice):
            async with dial(network.bob.url + alice.request.path) as bob:

                async def forward():
                    async for message in alice:
                        said.append(msgpack.unpackb(message) | {"transfer": ""})
                        await bob.send(message)

                forwarding = asyncio.create_task(forward())
                async for message in bob:
                    await alice.send(message)
                forwarding.cancel()

        for name, data, line in (("a", DATA, Line(0.05, {9: 1})), ("bb", DATA[::-1], Line())):
            async with mock(overhear) as url, relay(network.bob.link, line) as link:
                report = await send(Source.from_bytes(name, data), ADAPTIVE, bare=link, bob=url)
                assert report.delivered
    assert [each["type"] for each in said] == ["hello", "stop"] * 2
    assert said[:2] == said[2:]


@pytest.mark.parametrize(
    ("path", "changes", "complaint"),
    [
        ("link", {}, "must have the field link"),
        ("forward", {"link": {"counts": True}}, "must have the field link"),
        ("link", {"link": {"counts": 1}}, "whether Bob counts"),
        ("link", {"link": {"counts": True, "baud": "fast"}}, "whether Bob counts"),
        ("link", {"link": {"counts": True}}, "Bob has no bare link"),
    ],
)
@synchronous
async def test_a_hello_in_the_wrong_place_is_refused(tmp_path, path, changes, complaint):
    async with Network(tmp_path) as network:
        url = network.bob.url
        async with dial(f"{url}/feedback/t") as feedback, dial(f"{url}/{path}") as sender:
            await sender.send(hello(**changes))
            assert complaint in (await hear_all(feedback))[-1]["reason"]


@synchronous
async def test_no_symbol_is_taken_from_the_clean_connection(tmp_path):
    async with (
        Network(tmp_path, bob={"inlet": Inlet(TCP)}) as network,
        dial(f"{network.bob.url}/link") as alice,
    ):
        await alice.send(hello_for(SMALL, 10).encode())
        await alice.recv()
        await alice.send(msgpack.packb({"type": "block"}))
        assert "when stop was due" in (await hear_all(alice))[-1]["reason"]
    assert not network.at_bob.all(BlockReceived)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"link": "missing"}, "no such device"),
        ({"link": "missing", "baud": 9600}, "no such device"),
        ({"link": "file"}, "must be a serial device"),
        ({"link": "udp://127.0.0.1:1"}, "a link is -"),
        ({"link": "tcp://127.0.0.1"}, "a link is -"),
        ({"link": 3}, "link must be text"),
        ({"link": "file", "baud": 0}, "baud"),
        ({"baud": 9600}, "there is none"),
    ],
)
@synchronous
async def test_a_bad_link_is_named_at_either_end(tmp_path, monkeypatch, options, complaint):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").write_text("precious")
    with pytest.raises(UsageError, match=complaint):
        weldon.Bob(tmp_path, **options)
    with pytest.raises(UsageError, match=complaint):
        await weldon.send(b"data", bob="127.0.0.1:1", **options)
    assert (tmp_path / "file").read_text() == "precious"


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"link": TCP, "q": 3}, "2, 4, 16 or 256"),
        ({"link": TCP, "via": "h:1"}, "one way"),
        ({}, "one way"),
    ],
)
@synchronous
async def test_alice_needs_one_way_and_an_alphabet_that_fills_a_byte(options, complaint):
    with pytest.raises(UsageError, match=complaint):
        await weldon.send(b"data", bob="127.0.0.1:1", **options)


@posix
@synchronous
async def test_a_fifo_that_nobody_reads_is_named(tmp_path):
    os.mkfifo(tmp_path / "fifo")
    with pytest.raises(PeerError, match="nothing reads this FIFO"):
        await weldon.send(b"data", link=tmp_path / "fifo", bob="127.0.0.1:1", timeout=0.1)


@posix
def test_a_baud_rate_without_the_extra_names_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "serial", None)
    with pytest.raises(UsageError, match=r"weldon\[serial\]"):
        weldon.Bob(tmp_path, link=os.devnull, baud=9600)
