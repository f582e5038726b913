"""Bob against openings that are malformed, greedy or another's."""

import asyncio

import pytest

from tests.network import (
    SMALL,
    Network,
    block,
    dial,
    goodbye,
    hello,
    outcome,
    synchronous,
)
from weldon_common.code.planner import plan_frame
from weldon_common.network.events import TransferStarted
from weldon_common.network.limits import Limits


def plan_with(**changes):
    return plan_frame(SMALL).to_wire() | changes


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
