import asyncio
import shutil
import subprocess
from contextlib import AsyncExitStack

import msgpack
import pytest

from tests.network import (
    SMALL,
    Network,
    Seen,
    channels,
    mock,
    noise,
    reserved_port,
    synchronous,
    tampering,
)
from weldon_alice.envelopes import make_hello
from weldon_alice.service import send
from weldon_alice.source import Source
from weldon_bob.service import Bob
from weldon_bob.store import Folder
from weldon_common.errors import PeerError, UsageError
from weldon_common.network.address import client_tls, server_tls
from weldon_common.network.events import BlockSent, StageEnded, TransferEnded, TransferStarted
from weldon_common.network.limits import Limits
from weldon_james.service import James

HASTY = Limits(connect=0.3)


@pytest.mark.parametrize(
    "data", [b"", b"\0", bytes(9000), noise(9000)], ids=["empty", "one byte", "zeros", "random"]
)
@synchronous
async def test_any_content_arrives_while_james_spends_his_budget(tmp_path, data):
    async with Network(tmp_path) as network:
        report = await network.send(data)
    assert (tmp_path / "file").read_bytes() == data
    assert (report.delivered, report.list_size, report.excess) == (True, 1, 0)
    assert report.corrupted == report.frames * report.plan.budget


@synchronous
async def test_names_arrive_as_they_are_and_a_clash_loses_nothing(tmp_path):
    names = ["two words.txt", "été", "файл 文件.bin", "-rf", ".hidden", "same", "same", "same"]
    async with Network(tmp_path) as network:
        await asyncio.gather(*(network.send(bytes([n]), name) for n, name in enumerate(names)))
        assert network.files() == sorted([*names[:-2], "same (2)", "same (3)"])
    assert {path.read_bytes()[0] for path in tmp_path.iterdir()} == set(range(len(names)))


@synchronous
async def test_hello_tells_nothing_but_the_size(tmp_path):
    hellos = []

    def watch(message):
        if message["type"] == "hello":
            hellos.append(message | {"transfer": None})
        return [message]

    room = make_hello(SMALL, 0).plan.message_bytes
    async with Network(tmp_path) as network, tampering(network.bob.url, watch) as via:
        await network.send(bytes(room - 400), "a", via=via)
        await network.send(noise(room - 400), "b" * 255, via=via)
    assert hellos[0] == hellos[1]
    assert set(hellos[0]) == {"type", "version", "transfer", "frames", "plan"}


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda hello: hello | {"frames": 2}, "altered the hello"),
        (lambda hello: hello | {"plan": hello["plan"] | {"rho": 0.01}}, "altered the hello"),
        (lambda hello: hello | {"hint": 1}, "altered the hello"),
        (lambda hello: hello | {"version": 2}, "Bob refused the transfer: hello asks for"),
        (lambda hello: hello | {"transfer": "other"}, "did not get this transfer's hello"),
    ],
)
@synchronous
async def test_an_altered_hello_stops_her_before_any_symbol(tmp_path, change, reason):
    seen = []

    def alter(message):
        seen.append(message["type"])
        return [change(message)]

    async with Network(tmp_path) as network, tampering(network.bob.url, alter) as via:
        with pytest.raises(PeerError, match=reason):
            await network.send(b"data", via=via, limits=HASTY if "not get" in reason else None)
    assert seen == ["hello"]


@pytest.mark.parametrize(
    ("copies", "reason"), [(0, "block 4 of frame 0 came"), (2, "block 3 of frame 0 came")]
)
@synchronous
async def test_she_hears_why_bob_gave_up_on_a_proxy(tmp_path, copies, reason):
    def repeat(message):
        return [message] * (copies if message.get("index") == 3 else 1)

    async with Network(tmp_path) as network, tampering(network.bob.url, repeat) as via:
        with pytest.raises(PeerError, match=f"Bob refused the transfer: {reason}"):
            await network.send(b"data", via=via)
    assert network.at_alice[-1].outcome == "failed"


@synchronous
async def test_what_james_says_is_not_believed_and_not_obeyed_by_a_terminal(tmp_path):
    async def flatter(alice):
        await alice.send(
            msgpack.packb({"type": "accept", "hello": msgpack.unpackb(await alice.recv())})
        )
        await alice.wait_closed()

    async def insult(alice):
        await alice.close(1008, "\x1b[2J\nDelivered")

    async with Network(tmp_path) as network, mock(flatter) as first, mock(insult) as second:
        with pytest.raises(PeerError, match="nothing may come back"):
            await network.send(b"data", via=first)
        with pytest.raises(PeerError, match="James hung up") as error:
            await network.send(b"data", via=second)
    assert str(error.value).isprintable()
    assert not network.at_alice.all(BlockSent)


@synchronous
async def test_she_waits_only_at_the_ends_of_stages(tmp_path):
    """She gets through a proxy that releases blocks only where she should be waiting."""
    async with Network(tmp_path) as network:
        await network.send(noise(4000))
        stages = [event for event in network.at_alice if isinstance(event, StageEnded)]
        blocks = network.at_alice[0].plan.blocks
        assert sum(event.stage.blocks for event in stages) == 2 * blocks

        # Without James's noise the stages differ, so they are learnt from a clean run.
        clean = Seen()
        await network.send(noise(4000), via=network.bob.url, observer=clean)
        ends = {
            (event.frame, event.stage.start + event.stage.blocks - 1)
            for event in clean.all(StageEnded)
        }
        ends.remove((0, blocks - 1))  # She starts the next frame at once.
        held = []

        def hold_until_a_stage_ends(message):
            held.append(message)
            if message["type"] == "block" and (message["frame"], message["index"]) not in ends:
                return []
            released, held[:] = list(held), []
            return released

        async with tampering(network.bob.url, hold_until_a_stage_ends) as via:
            assert (await network.send(noise(4000), via=via)).delivered
        assert len(ends) < blocks / 4


@synchronous
async def test_events_come_in_order(tmp_path):
    async with Network(tmp_path) as network:
        report = await network.send(noise(4000))
        await network.at_james.wait()
    for seen in (network.at_alice, network.at_james, network.at_bob):
        assert isinstance(seen[0], TransferStarted)
        assert seen.all(TransferEnded) == [seen[-1]]
        assert {event.transfer for event in seen} == {report.transfer}
    assert report.stages == len(network.at_alice.all(StageEnded)) == seen[-1].report.stages


@pytest.mark.parametrize("order", ["alice james bob", "alice bob james", "james alice bob"])
@synchronous
async def test_services_started_in_any_order_find_each_other(tmp_path, order):
    make_hello(SMALL, 0)
    with reserved_port() as (at_bob, bob), reserved_port() as (at_james, via):
        async with AsyncExitStack() as stack:
            for name in order.split():
                if name == "alice":
                    source = Source.from_bytes("file", b"data")
                    sending = asyncio.create_task(send(source, SMALL, via=via, bob=bob))
                elif name == "james":
                    await stack.enter_async_context(James(at_james.dup(), bob, channels()))
                else:
                    await stack.enter_async_context(Bob(at_bob.dup(), Folder(tmp_path)))
                await asyncio.sleep(0.1)
            assert (await sending).delivered


@pytest.mark.parametrize(("absent", "who"), [("via", "James"), ("bob", "Bob")])
@synchronous
async def test_retries_are_bounded(tmp_path, absent, who):
    async with Network(tmp_path) as network:
        with reserved_port() as (_, url), pytest.raises(PeerError) as error:
            await network.send(b"data", limits=HASTY, **{absent: url})
    assert str(error.value) == f"cannot reach {who} at {url} within 0.3 s: connection refused"


@synchronous
async def test_neither_proxy_variables_nor_redirects_divert_her(tmp_path, monkeypatch):
    visits = []

    def redirect(connection, request):
        response = connection.respond(307, "")
        response.headers["Location"] = f"{trap}/forward"
        return response

    async def note(reader, writer):
        visits.append(writer.close())

    async with await asyncio.start_server(note, "127.0.0.1", 0) as server:
        trap = f"ws://127.0.0.1:{server.sockets[0].getsockname()[1]}"
        for name in ("ws_proxy", "http_proxy", "https_proxy", "all_proxy"):
            monkeypatch.setenv(name, trap.replace("ws", "http"))
        monkeypatch.setenv("no_proxy", "")
        monkeypatch.setenv("NO_PROXY", "")
        async with Network(tmp_path) as network, mock(None, process_request=redirect) as via:
            assert await network.still_works()
            with pytest.raises(PeerError, match="HTTP 307"):
                await network.send(b"data", via=via)
    assert not visits


@synchronous
async def test_ipv6_and_addresses_without_a_scheme(tmp_path):
    try:
        network = Network(tmp_path, host="[::1]")
    except UsageError as error:
        pytest.skip(str(error))
    async with network:
        via, bob = (service.url.removeprefix("ws://") for service in (network.james, network.bob))
        assert via.startswith("[::1]:")
        assert (await network.send(b"data", via=via, bob=bob)).delivered


def certificate(folder, name, host):
    if not shutil.which("openssl"):
        pytest.skip("there is no openssl to make a certificate with")
    files = folder / f"{name}.pem", folder / f"{name}.key"
    command = "openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -days 2"
    extras = ["-subj", f"/CN={name}", "-addext", f"subjectAltName={host}"]
    arguments = [*command.split(), *extras, "-out", files[0], "-keyout", files[1]]
    subprocess.run(arguments, check=True, capture_output=True)
    return server_tls(*files), client_tls(files[0])


@synchronous
async def test_wss_works_and_certificates_are_checked(tmp_path):
    serving, trusting = certificate(tmp_path, "good", "IP:127.0.0.1")
    misnamed, trusting_misnamed = certificate(tmp_path, "misnamed", "DNS:other.example")
    james = {"tls": serving, "bob_tls": trusting}
    async with Network(tmp_path, bob={"tls": serving}, james=james) as network:
        assert network.bob.url.startswith("wss://")
        assert (await network.send(noise(4000), tls=trusting)).delivered
        for tls in (None, trusting_misnamed):
            with pytest.raises(PeerError, match=r"no secure connection to Bob.*certificate"):
                await network.send(b"data", tls=tls)
        with pytest.raises(PeerError, match="ws:// against wss://"):
            await network.send(b"data", bob=network.bob.url.replace("wss", "ws"), limits=HASTY)
    async with Network(tmp_path, bob={"tls": misnamed}) as network:
        with pytest.raises(PeerError, match="mismatch"):
            await network.send(b"data", tls=trusting_misnamed)
