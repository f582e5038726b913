"""Bob against blocks that are malformed or out of turn."""

import asyncio
import os

import msgpack
import pytest

from tests.network import (
    Network,
    block,
    dial,
    goodbye,
    hello,
    noise,
    outcome,
    synchronous,
)
from weldon_common.network.events import TransferStarted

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
