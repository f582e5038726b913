"""Bob against peers that send anything at all."""

import asyncio
import os
from dataclasses import replace

import msgpack
import pytest

from tests.network import (
    SMALL,
    Network,
    block,
    dial,
    goodbye,
    hear,
    hear_all,
    hello,
    noise,
    synchronous,
)
from weldon_bob.admission import memory_for
from weldon_common.code.planner import plan_frame
from weldon_common.errors import PeerError
from weldon_common.network.events import TransferStarted
from weldon_common.network.limits import Limits


def plan_with(**changes):
    return plan_frame(SMALL).to_wire() | changes


async def outcome(network, *messages):
    """Send these to Bob. Returns the reasons on the forward link and on the feedback."""
    url = network.bob.url
    async with dial(f"{url}/feedback/t") as feedback, dial(f"{url}/forward") as forward:
        for message in messages:
            await forward.send(message)
        last = (await hear_all(feedback))[-1]
        assert last["type"] == "refuse"
        return await goodbye(forward), last["reason"]


BAD_BLOCKS = {
    "garbage": (lambda: [b"\xc1"], "not valid MessagePack"),
    "truncated": (lambda: [block()[:-1]], "not valid MessagePack"),
    "two in one": (lambda: [block() * 2], "not valid MessagePack|too long"),
    "text": (lambda: ["block"], "came as text"),
    "not a map": (lambda: [msgpack.packb([1])], "not a map"),
    "wrong type": (lambda: [block(type="receipt")], "'receipt' came when block was due"),
    "string index": (lambda: [block("0")], "index in block must be an integer, and is '0'"),
    "false index": (lambda: [block(False)], "index in block must be an integer"),
    "string symbols": (lambda: [block(symbols="01")], "symbols in block must be binary"),
    "short": (lambda: [block(symbols=b"")], "and 0 came"),
    "long": (lambda: [block(symbols=msgpack.unpackb(block())["symbols"] + b"\0")], "symbols take"),
    "very long": (lambda: [block(symbols=bytes(1 << 16))], "too long"),
    "side channel": (lambda: [block(hint=1)], "never anything else"),
    "repeated": (lambda: [block(0), block(0)], "block 0 of frame 0 came when block 1"),
    "missing": (lambda: [block(0), block(2)], "block 2 of frame 0 came when block 1"),
    "reordered": (lambda: [block(1), block(0)], "block 1 of frame 0 came when block 0"),
    "wrong frame": (lambda: [block(0, frame=1)], "frame 1 came when"),
}


@pytest.mark.parametrize("case", BAD_BLOCKS)
@synchronous
async def test_a_bad_block_ends_its_transfer_with_a_reason_for_both_ends(tmp_path, case):
    messages, pattern = BAD_BLOCKS[case]
    async with Network(tmp_path) as network:
        to_james, to_alice = await outcome(network, hello(), *messages())
        assert to_james == to_alice
        assert any(part in to_alice for part in pattern.split("|"))
        assert network.files() == []
        assert await network.still_works()


@synchronous
async def test_other_transfers_go_on_meanwhile(tmp_path):
    resume = asyncio.Event()
    async with Network(tmp_path) as network:
        sending = asyncio.create_task(network.send(noise(5000), pace=resume.wait))
        await network.at_bob.wait(TransferStarted)
        for messages, _ in BAD_BLOCKS.values():
            async with dial(f"{network.bob.url}/forward") as forward:
                for message in [hello(os.urandom(4).hex()), *messages()[:2]]:
                    await forward.send(message)
                assert await goodbye(forward)
        resume.set()
        assert (await sending).delivered
    assert (tmp_path / "file").read_bytes() == noise(5000)


@pytest.mark.parametrize(
    ("changes", "limits", "reason"),
    [
        (lambda: {"version": 2}, {}, "wire version 2"),
        (lambda: {"version": "1"}, {}, "version in hello must be an integer"),
        (lambda: {"frames": 0}, {}, "at least one frame"),
        (lambda: {"plan": None}, {}, "plan in hello must be a map"),
        (lambda: {"plan": plan_with(q=257)}, {}, "plan's q"),
        (lambda: {"plan": plan_with(n=1 << 60)}, {}, "plan's n"),
        (lambda: {"plan": plan_with(message_bytes=32)}, {}, "too short"),
        (lambda: {"frames": 2**64 - 1}, {}, "--max-file-size"),
        (lambda: {"frames": 3}, {"file_size": 1000}, "--max-file-size"),
        (dict, {"frame": 1 << 14}, "--max-frame"),
        (dict, {"memory": 1 << 20}, "--max-memory"),
    ],
)
@synchronous
async def test_a_bad_or_greedy_hello_is_refused_at_once(tmp_path, changes, limits, reason):
    async with Network(tmp_path, bob={"limits": Limits(**limits)}) as network:
        assert reason in (await outcome(network, hello(**changes())))[1]
        assert not network.at_bob.all(TransferStarted)


@pytest.mark.parametrize(
    ("message", "reason"),
    [
        (lambda: b"", "not valid MessagePack"),
        (lambda: "hello", "came as text"),
        (block, "'block' came when hello was due"),
        (lambda: hello("../t"), "a transfer id has"),
        (lambda: hello("t\n"), "a transfer id has"),
        (lambda: hello(7), "must be a string"),
        (lambda: hello(padding=bytes(1 << 19)), "hello may have"),
        (lambda: b"\x91" * 100_000, "not valid MessagePack"),
        (lambda: hello(bomb=[[[]] * 100] * 100), "not valid MessagePack"),
    ],
)
@synchronous
async def test_an_opening_without_an_id_is_told_why(tmp_path, message, reason):
    async with Network(tmp_path) as network:
        async with dial(f"{network.bob.url}/forward") as forward:
            await forward.send(message())
            assert reason in await goodbye(forward)
        assert await network.still_works()


@synchronous
async def test_the_limit_on_messages(tmp_path):
    async with Network(tmp_path, bob={"limits": Limits(message=1 << 14)}) as network:
        _, reason = await outcome(network, hello(), bytes(1 << 15))
        assert "over the size limit" in reason
        assert await network.still_works()


@synchronous
async def test_the_limit_on_files_is_exact(tmp_path):
    async with Network(tmp_path, bob={"limits": Limits(file_size=100)}) as network:
        with pytest.raises(PeerError, match="limit of 100 bytes"):
            await network.send(bytes(101))
        assert (await network.send(bytes(100))).delivered


@pytest.mark.parametrize("limit", ["transfers", "memory"])
@synchronous
async def test_a_transfer_too_many_is_refused_until_there_is_room(tmp_path, limit):
    limits = Limits(**{limit: 1 if limit == "transfers" else memory_for(plan_frame(SMALL)) + 1})
    resume = asyncio.Event()
    async with Network(tmp_path, bob={"limits": limits}) as network:
        first = asyncio.create_task(network.send(b"first", pace=resume.wait))
        await network.at_bob.wait(TransferStarted)
        with pytest.raises(PeerError, match=f"--max-{limit}.; try later"):
            await network.send(b"second")
        resume.set()
        assert (await first).delivered
        await network.at_james.wait(count=2)
        assert await network.still_works()


@synchronous
async def test_silence_ends_a_transfer(tmp_path):
    opening = hello()
    async with Network(tmp_path, bob={"limits": Limits(idle=2)}) as network:
        url = network.bob.url
        async with dial(f"{url}/forward") as mute, dial(f"{url}/feedback/none") as hopeful:
            async with dial(f"{url}/forward") as forward:
                await forward.send(opening)
                assert await goodbye(forward) == "nothing came from James for 2 s"
            assert await goodbye(mute) == "nothing came from James for 2 s"
            assert await goodbye(hopeful) == "no hello came for 2 s"


@synchronous
async def test_nobody_can_take_over_an_id_in_use(tmp_path):
    resume = asyncio.Event()
    async with Network(tmp_path) as network:
        sending = asyncio.create_task(network.send(b"mine", pace=resume.wait))
        transfer = (await network.at_bob.wait(TransferStarted)).transfer
        async with dial(f"{network.bob.url}/forward") as thief:
            await thief.send(hello(transfer))
            assert "is in use" in await goodbye(thief)
        resume.set()
        assert (await sending).delivered


@synchronous
async def test_bob_answers_a_block_only_after_it_and_with_a_fresh_seed(tmp_path):
    request = replace(SMALL, feedback=0.2, n=1 << 17)
    async with Network(tmp_path) as network:
        url, seeds = network.bob.url, set()
        async with dial(f"{url}/feedback/t") as feedback, dial(f"{url}/forward") as forward:
            await forward.send(opening := hello(request=request, later="addition"))
            assert await hear(feedback) == {"type": "accept", "hello": msgpack.unpackb(opening)}
            for index in range(3):
                with pytest.raises(TimeoutError):
                    await asyncio.wait_for(feedback.recv(), 0.05)
                await forward.send(block(index, request=request))
                answer = await hear(feedback)
                seeds.add(answer.pop("seed"))
                samples = bytes(-(-plan_frame(request).samples // 8))
                assert answer == {
                    "type": "feedback",
                    "frame": 0,
                    "index": index,
                    "samples": samples,
                }
    assert len(seeds) == 3
