"""Bob with a disk that fails, or a decoder that is slow or raises."""

import asyncio
import errno
import io
import os
import threading

import pytest

import weldon_bob.fixed
from tests.network import (
    SMALL,
    Network,
    noise,
    pass_time,
    synchronous,
    with_movable_clock,
)
from weldon_bob.store import Folder
from weldon_common.code.planner import plan_frame
from weldon_common.errors import PeerError
from weldon_common.network.events import BlockReceived
from weldon_common.network.limits import Limits


class FullSpool(io.BytesIO):
    def write(self, data):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@pytest.mark.parametrize("when", ["at hello", "while spooling", "while saving"])
@synchronous
async def test_a_full_disk_reaches_alice_as_a_failure(tmp_path, monkeypatch, when):
    async with Network(tmp_path) as network:
        with monkeypatch.context() as patch:
            if when == "at hello":
                usage = type("Usage", (), {"free": 10})
                patch.setattr("shutil.disk_usage", lambda path: usage)
            elif when == "while spooling":
                patch.setattr(Folder, "spool", lambda *_: FullSpool())
            else:
                patch.setattr(os, "fsync", FullSpool().write)
            with pytest.raises(PeerError, match="Bob cannot save the file: no space left"):
                await network.send(b"data")
        assert network.files() == []
        assert await network.still_works()


@synchronous
async def test_a_folder_that_cannot_be_written_reaches_alice_as_a_failure(tmp_path):
    async with Network(out := tmp_path / "out") as network:
        out.rmdir()
        out.touch()
        with pytest.raises(PeerError, match="Bob cannot save the file"):
            await network.send(b"data")


@synchronous
async def test_the_receipt_waits_for_the_disk(tmp_path, monkeypatch):
    loop, syncing, release = asyncio.get_running_loop(), asyncio.Event(), threading.Event()

    def slow_fsync(descriptor):
        loop.call_soon_threadsafe(syncing.set)
        release.wait(60)

    plan_frame(SMALL)
    monkeypatch.setattr(os, "fsync", slow_fsync)
    async with Network(tmp_path) as network:
        sending = asyncio.create_task(network.send(b"data"))
        await syncing.wait()
        await asyncio.sleep(0.2)
        assert not sending.done()
        assert not (tmp_path / "file").exists()
        release.set()
        assert (await sending).delivered


@with_movable_clock
async def test_a_long_decode_trips_no_timeout_and_holds_up_nobody(tmp_path, monkeypatch):
    limits, release, decode = Limits(idle=4), threading.Event(), weldon_bob.fixed.decode_blocks
    slow = iter([True])

    def slow_at_first(*arguments):
        if next(slow, False):
            release.wait(60)
        return decode(*arguments)

    async with Network(tmp_path / "warm") as network:
        assert (await network.send(noise(9000))).delivered
    monkeypatch.setattr(weldon_bob.fixed, "decode_blocks", slow_at_first)
    async with Network(tmp_path, bob={"limits": limits}, james={"limits": limits}) as network:
        sending = asyncio.create_task(network.send(noise(9000), limits=limits))
        await network.at_bob.wait(BlockReceived, 2 * plan_frame(SMALL).blocks)
        assert await network.still_works()
        await pass_time(6)
        release.set()
        assert (await sending).delivered


@pytest.mark.parametrize(
    ("error", "reason"), [(MemoryError, "ran out of memory"), (KeyError, "internal error")]
)
@synchronous
async def test_a_decoder_that_raises_costs_one_transfer(tmp_path, monkeypatch, error, reason):
    def fail(*_):
        raise error

    async with Network(tmp_path) as network:
        with monkeypatch.context() as patch:
            patch.setattr(weldon_bob.fixed, "decode_blocks", fail)
            with pytest.raises(PeerError, match=reason):
                await network.send(noise(9000))
        assert await network.still_works()
