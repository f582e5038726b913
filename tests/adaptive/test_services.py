import asyncio
import dataclasses
import json
import os
import threading

import msgpack
import pytest

from tests.adaptive.runs import FULL, SAMPLED
from tests.network import (
    Network,
    Seen,
    dial,
    mock,
    noise,
    pass_time,
    synchronous,
    tampering,
    with_movable_clock,
)
from tests.processes import Commands
from weldon.simulation.replay import Recording, replay
from weldon_alice import pipe
from weldon_alice.envelopes import make_hello
from weldon_alice.service import send
from weldon_alice.session import AliceSession
from weldon_alice.source import PipeSource, Source
from weldon_common.code.bounds import capacity
from weldon_common.errors import PeerError, UsageError
from weldon_common.network import wire
from weldon_common.network.events import BlockReceived, BlockSent, VerdictGiven
from weldon_common.network.limits import Limits
from weldon_common.network.session import Link

DATA = noise(5000)
KEY = b"k" * 32
THIN = dataclasses.replace(SAMPLED, margin=0)


def replayed(folder, *roles):
    files = [next(folder.glob(f"*.{role}.transcript")).open("rb") for role in roles]
    try:
        return replay(*(Recording("it", file) for file in files))[0]
    finally:
        for file in files:
            file.close()


@pytest.mark.parametrize("request_", [FULL, THIN], ids=["full", "repaired"])
@synchronous
async def test_all_agree_on_what_happened_and_a_replay_does_too(tmp_path, request_):
    record = {"record": tmp_path / "record"}
    async with Network(tmp_path / "out", rho=0.15, bob=record) as network:
        report = await network.send(DATA, request=request_, **record)
        at_bob = (await network.at_bob.wait()).report
        assert (await network.at_james.wait()).outcome == "relayed"
    assert (tmp_path / "out/file").read_bytes() == DATA
    assert report.symbols == sum(len(each.symbols) for each in network.at_bob.all(BlockReceived))
    assert report.capacity == pytest.approx(capacity(2, 0.15), abs=0.02)
    again = replayed(tmp_path / "record", "bob", "alice")
    facts = {(each.symbols, each.corrupted, each.repairs) for each in (report, at_bob, again)}
    assert len(facts) == 1


@synchronous
async def test_a_replay_notices_a_verdict_that_the_symbols_do_not_give(tmp_path):
    async with Network(tmp_path / "out", bob={"record": tmp_path}) as network:
        await network.send(DATA, request=SAMPLED)
        await network.at_bob.wait()
    path = next(tmp_path.glob("*.transcript"))
    recorded = path.read_bytes()
    assert recorded.endswith(network.at_bob.all(VerdictGiven)[-1].data)
    path.write_bytes(recorded[:-1] + bytes([recorded[-1] ^ 1]))
    with pytest.raises(UsageError, match="does not follow from its symbols"):
        replayed(tmp_path, "bob")


@pytest.mark.parametrize("ending", ["close", "garbage", "silence", "endless"])
@with_movable_clock
async def test_what_a_proxy_does_after_she_has_stopped_cannot_remove_her_file(tmp_path, ending):
    request = dataclasses.replace(SAMPLED, give_up=1_000_000)
    window = make_hello(request, len(DATA)).plan.blocks
    async with Network(tmp_path, bob={"limits": Limits(idle=2)}) as network:

        async def proxy(alice):
            async with dial(f"{network.bob.url}/forward") as bob:
                async for data in alice:
                    await bob.send(data)
                block = msgpack.unpackb(data)
                last = block["frame"] * window + block["index"]
                for number in range(last + 1, last + (10**6 if ending == "endless" else 20)):
                    block["frame"], block["index"] = divmod(number, window)
                    block["symbols"] = noise(len(block["symbols"]), number)
                    await bob.send(msgpack.packb(block))
                if ending != "close":
                    await bob.send(b"garbage") if ending == "garbage" else None
                    if ending == "silence":
                        await network.at_bob.wait(BlockReceived, number + 1)
                        await pass_time(2)
                    await bob.wait_closed()

        async with mock(proxy) as url:
            report = await network.send(DATA, request=request, via=url)
    assert report.delivered
    assert len(network.at_bob.all(BlockReceived)) > len(network.at_alice.all(BlockSent))
    assert (tmp_path / "file").read_bytes() == DATA


@pytest.mark.parametrize("key", [None, KEY])
@synchronous
async def test_with_a_key_the_list_is_her_file_alone(tmp_path, key):
    request = dataclasses.replace(FULL, n=1 << 16)
    async with Network(tmp_path, "forger", 0.3, bob={"key": key}) as network:
        report = await network.send(DATA, request=request, key=key)
    assert report.delivered
    assert (report.list_size == 1) == (key is not None)


@synchronous
async def test_a_bad_block_before_any_file_is_refused(tmp_path):
    def shorten(message):
        return [message | {"symbols": b""} if message.get("index") == 3 else message]

    async with Network(tmp_path) as network, tampering(network.bob.url, shorten) as url:
        with pytest.raises(PeerError, match="Bob refused"):
            await network.send(DATA, request=FULL, via=url)
        assert network.files() == []


@synchronous
async def test_bob_keeps_to_his_limit_on_a_file(tmp_path):
    async with Network(tmp_path, bob={"limits": Limits(file_size=4999)}) as network:
        report = await network.send(DATA, request=FULL)
    assert "--max-file-size" in report.reason
    assert (report.delivered, network.files()) == (False, [])


@synchronous
async def test_a_pipe_is_sent_before_it_ends(tmp_path, monkeypatch):
    monkeypatch.setattr(pipe, "PAUSE_SECONDS", 0.05)
    monkeypatch.setattr("weldon_alice.envelopes.most_segment_bytes", lambda q: 5065)
    reading, writing = os.pipe()
    os.write(writing, DATA * 2)
    seen = Seen()
    async with Network(tmp_path) as network:
        with os.fdopen(reading, "rb") as stream:
            places = {"via": network.james.url, "bob": network.bob.url}
            sending = asyncio.create_task(
                send(PipeSource("piped", stream), SAMPLED, observer=seen, **places)
            )
            await seen.wait(BlockSent, 50)
            os.write(writing, b"the rest")
            os.close(writing)
            report = await sending
    assert (report.delivered, report.size) == (True, 2 * len(DATA) + 8)
    assert (tmp_path / "piped").read_bytes() == DATA * 2 + b"the rest"


def test_a_silent_pipe_gives_empty_pieces_and_a_broken_one_its_error(monkeypatch):
    monkeypatch.setattr(pipe, "LONGEST_SECONDS", 0.01)
    broken = threading.Event()

    def chunks():
        broken.wait()
        raise OSError("broken")
        yield

    silent = pipe.Pipe()
    threading.Thread(target=silent.fill, args=(chunks(),)).start()
    assert silent.read(10, 0) == (b"", False)
    monkeypatch.setattr(pipe, "LONGEST_SECONDS", 60)
    broken.set()
    with pytest.raises(OSError, match="broken"):
        silent.read(10, 0)


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"data": bytes(8)}, "whole fingerprints"),
        ({"data": bytes(14)}, "more readings than"),
        ({"data": "text"}, "must be binary"),
        ({"index": 0}, "was due"),
        ({"hint": 1}, "never anything else"),
        ({"type": "feedback"}, "when a verdict was due"),
    ],
)
def test_a_bad_verdict_is_refused(changes, complaint):
    hello = make_hello(SAMPLED, len(DATA))
    alice, plan = AliceSession(hello, Source.from_bytes("file", DATA)), hello.plan
    alice.receive(Link.FEEDBACK, wire.encode_accept(wire.load(alice.take(Link.OUTBOUND))))
    job = alice.jobs.popleft()
    job.then(job.work())
    answer = {"type": "feedback", "frame": 0, "seed": bytes(8), "sketch": bytes(plan.sketch_bytes)}
    answer["samples"] = bytes(-(-plan.samples // 8))
    for index in range(plan.slot):
        alice.take(Link.OUTBOUND)
        alice.receive(Link.FEEDBACK, msgpack.packb(answer | {"index": index}))
    verdict = {"type": "verdict", "frame": 0, "index": index, "data": b""}
    with pytest.raises(PeerError, match=complaint):
        alice.receive(Link.FEEDBACK, msgpack.packb(verdict | changes))


@pytest.mark.system
def test_the_demo_gives_up_says_why_and_exits_1(tmp_path):
    (tmp_path / "file").write_bytes(DATA)
    options = ["--adaptive", "--feedback=0.1", "--james-rho=0.5", "--give-up=400000", "--json"]
    with Commands(tmp_path) as commands:
        status, output, _ = commands.run("demo", "file", *options)
    report = json.loads(output)
    assert (status, report["delivered"], report["adaptive"]) == (1, False, True)
    assert "Alice gave up" in report["reason"]
    assert report["james_corrupted"] == pytest.approx(report["symbols"] / 2, rel=0.02)
