import asyncio
import threading

import numpy as np
import pytest

from tests.network import (
    Network,
    block,
    channels,
    dial,
    goodbye,
    hello,
    noise,
    reserved_port,
    synchronous,
)
from weldon_common.errors import PeerError
from weldon_common.network.events import (
    BlockJammed,
    BlockReceived,
    BlockSent,
    FrameJammed,
    TransferStarted,
)
from weldon_common.network.limits import Limits
from weldon_james.service import James


class Flipper:
    def jam(self, view):
        return 1 - view.block


@synchronous
async def test_he_clips_his_jammer_and_reports_what_really_crossed(tmp_path):
    async with Network(tmp_path, Flipper()) as network:
        report = await network.send(noise(4000))
        assert (await network.at_james.wait()).outcome == "relayed"
    plan = report.plan
    frames = [(frame.corrupted, frame.clipped) for frame in network.at_james.all(FrameJammed)]
    assert frames == [(plan.budget, plan.n - plan.budget)] * 2
    sent, received = (
        np.concatenate([event.symbols for event in events])
        for events in (network.at_alice.all(BlockSent), network.at_bob.all(BlockReceived))
    )
    assert np.count_nonzero(sent != received) == report.corrupted == 2 * plan.budget
    assert network.at_james.all(BlockJammed)[-1].budget == 0


@synchronous
async def test_a_jammer_can_read_every_answer_before_his_block(tmp_path):
    read = []

    class Reader:
        def jam(self, view):
            assert len(view.feedback) == view.index
            if view.index:
                assert (view.feedback[-1].samples == view.delivered[-view.plan.block :]).all()
                read.append(view.feedback[-1].index)
            return view.block ^ (np.arange(view.plan.block) == 0)

    async with Network(tmp_path, Reader()) as network:
        report = await network.send(noise(9000))
    assert report.delivered
    assert read == list(range(report.plan.blocks - 1)) * report.frames


@pytest.mark.parametrize("where", [0, 5, -1])
@synchronous
async def test_a_jammer_that_raises_is_no_win_for_the_code(tmp_path, where):
    class Broken:
        def jam(self, view):
            return view.block if view.index != where % view.plan.blocks else 1 / 0

    async with Network(tmp_path, Broken()) as network:
        with pytest.raises(PeerError, match="jammer Broken failed on block"):
            await network.send(b"data")
        assert "ZeroDivisionError" in (await network.at_james.wait()).reason
        assert (await network.at_bob.wait()).outcome == "failed"
        assert network.files() == []


@synchronous
async def test_a_slow_jammer_holds_up_no_other_transfer(tmp_path):
    release, first = threading.Event(), iter([True])

    class Slow:
        def jam(self, view):
            if next(first, False):
                loop.call_soon_threadsafe(holding.set)
                release.wait(60)
            return view.block

    loop, holding = asyncio.get_running_loop(), asyncio.Event()
    async with Network(tmp_path, Slow()) as network:
        held = asyncio.create_task(network.send(b"held"))
        await holding.wait()
        assert await network.still_works()
        release.set()
        assert (await held).delivered


@pytest.mark.parametrize(
    ("messages", "reason"),
    [
        (lambda: [b"\xc1"], "not valid MessagePack"),
        (lambda: [hello(version=2)], "wire version 2"),
        (lambda: [hello(), "text"], "came as text"),
        (lambda: [hello(), block(1)], "block 1 of frame 0 came"),
        (lambda: [hello(), block(symbols=b"")], "and 0 came"),
    ],
)
@synchronous
async def test_a_bad_sender_is_told_why_and_the_service_goes_on(tmp_path, messages, reason):
    async with Network(tmp_path) as network:
        async with dial(f"{network.james.url}/forward") as forward:
            for message in messages():
                await forward.send(message)
            assert reason in await goodbye(forward)
        assert await network.still_works()


@synchronous
async def test_his_limits(tmp_path):
    async with Network(tmp_path, james={"limits": Limits(frame=1000)}) as network:
        with pytest.raises(PeerError, match="over James's limit of 1,000"):
            await network.send(b"data")
    resume = asyncio.Event()
    async with Network(tmp_path, james={"limits": Limits(transfers=1)}) as network:
        first = asyncio.create_task(network.send(b"first", pace=resume.wait))
        await network.at_james.wait(TransferStarted)
        with pytest.raises(PeerError, match="James has as many transfers"):
            await network.send(b"second")
        resume.set()
        assert (await first).delivered


@synchronous
async def test_alice_hears_that_he_cannot_reach_bob(tmp_path):
    with reserved_port() as (_, nowhere):
        lost = James("127.0.0.1:0", nowhere, channels(), limits=Limits(connect=0.2))
        async with Network(tmp_path) as network, lost:
            with pytest.raises(PeerError, match=f"James hung up: cannot reach Bob at {nowhere}"):
                await network.send(b"data", via=lost.url)


@synchronous
async def test_past_the_budget_nothing_wrong_is_delivered(tmp_path):
    async with Network(tmp_path, rho=0.4) as network:
        report = await network.send(noise(2000))
        assert (await network.at_james.wait()).outcome == "relayed"
        assert (await network.at_bob.wait()).outcome == "lost"
        assert not report.delivered
        assert "changed more than the 1,638 symbols" in report.reason
        assert network.files() == []


@synchronous
async def test_past_the_budget_bob_says_by_how_much_if_he_can_decode(tmp_path):
    async with Network(tmp_path, "uniform", rho=0.0501) as network:
        report = await network.send(noise(2000))
        at_bob = (await network.at_bob.wait()).report
    assert (tmp_path / "file").read_bytes() == noise(2000)
    assert report.excess == at_bob.excess == int(0.0501 * report.plan.n) - report.plan.budget
    assert f"exceeded the budget by {report.excess} symbols" in str(at_bob)
