"""Alice's wait for the receipt, and what the two reports say of one transfer."""

import asyncio
import io
import threading

import msgpack
import pytest

from tests.adaptive.runs import SAMPLED
from tests.network import (
    SMALL,
    Network,
    dial,
    mock,
    noise,
    pass_time,
    synchronous,
    with_movable_clock,
)
from weldon_alice.envelopes import make_hello
from weldon_bob import store
from weldon_common.errors import PeerError
from weldon_common.network.limits import Limits

DATA = noise(5000)
HASTY = Limits(idle=5)


@with_movable_clock
async def test_a_proxy_that_drips_junk_after_her_stop_does_not_hold_her(tmp_path):
    window = make_hello(SAMPLED, len(DATA)).plan.blocks
    async with Network(tmp_path) as network:

        async def proxy(alice):
            async with dial(f"{network.bob.url}/forward") as bob:
                async for data in alice:
                    await bob.send(data)
                block = msgpack.unpackb(data)
                last = block["frame"] * window + block["index"]
                for number in range(last + 1, last + 10):
                    block["frame"], block["index"] = divmod(number, window)
                    await bob.send(msgpack.packb(block))
                    await pass_time(1)

        async with mock(proxy) as url:
            with pytest.raises(PeerError, match=r"no receipt came for 5 s.*not hers"):
                await network.send(DATA, request=SAMPLED, via=url, limits=HASTY)


@pytest.mark.parametrize("slow", ["reader", "disk"])
@with_movable_clock
async def test_she_waits_for_a_bob_at_work_but_not_for_a_stalled_reader(
    tmp_path, monkeypatch, slow
):
    monkeypatch.setattr(store, "_STALL_SECONDS", 0)
    begun, go_on = threading.Event(), threading.Event()

    def hold(*_):
        begun.set()
        go_on.wait(60)

    class Unread(io.BytesIO):
        flush = hold

    monkeypatch.setattr(store, "_sync", hold)
    bob = {"store": store.Stream(Unread())} if slow == "reader" else {}
    async with Network(tmp_path, bob=bob) as network:
        sending = asyncio.create_task(network.send(b"data", limits=HASTY))
        await asyncio.to_thread(begun.wait, 100)
        await pass_time(10)
        go_on.set()
        if slow == "disk":
            assert (await sending).delivered
        else:
            with pytest.raises(PeerError, match=r"no receipt came.*reads his --out has stalled"):
                await sending


@pytest.mark.parametrize("request_", [SMALL, SAMPLED], ids=["fixed", "adaptive"])
@synchronous
async def test_both_reports_count_the_same_stages_and_the_bytes_that_passed(tmp_path, request_):
    forward, back = [], []
    async with Network(tmp_path, "uniform", 0.2 if request_.adaptive else None) as network:

        async def listen(transfer):
            async with dial(f"{network.bob.url}/feedback/{transfer}") as feedback:
                back.extend([message async for message in feedback])

        async def proxy(alice):
            async with dial(f"{network.james.url}/forward") as james:
                async for data in alice:
                    if not forward:
                        listening = asyncio.create_task(listen(msgpack.unpackb(data)["transfer"]))
                    forward.append(data)
                    await james.send(data)
            await listening

        async with mock(proxy) as url:
            report = await network.send(DATA, request=request_, via=url)
        at_bob = (await network.at_bob.wait()).report
    counted = sum(map(len, forward)), sum(map(len, back))
    for each in (report, at_bob):
        assert (each.to_json()["wire_forward"], each.to_json()["wire_back"]) == counted
        assert f"{counted[0]:,} bytes forward, {counted[1]:,} back" in str(each)
    assert report.stages == at_bob.stages
