"""Each party and each link goes down, and the file still arrives once."""

import asyncio
import contextlib
import dataclasses
import io
import itertools
import os
import time

import pytest

import weldon
from tests.adaptive.runs import FULL, SAMPLED
from tests.foreign_proxy import Proxy, scattered
from tests.network import SMALL, dial, mock, noise, synchronous
from tests.resuming.cuts import DATA, QUICK, Cutter, Killed, Scene, dying_after
from weldon.processes.service_check import ServiceCheck
from weldon.simulation.replay import Recording, replay
from weldon_alice import resuming as at_alice
from weldon_alice.source import PipeSource, open_file
from weldon_bob.store import Folder, Stream
from weldon_bob.unfinished import Unfinished
from weldon_common.errors import FileError, PeerError, UsageError
from weldon_common.network.events import (
    BlockReceived,
    TransferEnded,
    TransferPaused,
    TransferStarted,
)

BOTH_WAYS = pytest.mark.parametrize("bare", [False, True], ids=["James", "bare"])


async def slowly():
    await asyncio.sleep(0.002)


def each_block_once(scene):
    return scene.taken() == list(range(len(scene.taken())))


@BOTH_WAYS
@synchronous
async def test_an_uncut_transfer_leaves_nothing_behind(tmp_path, bare, caplog):
    async with Scene(tmp_path, bare=bare) as scene:
        assert (await scene.send()).delivered
        assert scene.holds_only()
        assert bare or (await scene.at_james.wait()).outcome == "relayed"
    assert not list(tmp_path.glob("cache/resume/*.journal"))
    assert not caplog.text


@pytest.mark.parametrize("jammer", ["uniform", "optimal"])
@synchronous
async def test_alice_waits_for_james_and_says_so(tmp_path, jammer, caplog):
    async with Scene(tmp_path, jammer, record=tmp_path / "record") as scene:
        sending = asyncio.create_task(scene.send(pace=slowly))
        await scene.at_bob.wait(BlockReceived, 10)
        await scene.james.__aexit__()
        await scene.at_alice.wait(TransferPaused)
        await scene.start_james()
        report = await sending
    assert report.delivered
    assert scene.holds_only()
    assert each_block_once(scene)
    assert "Alice waits" in caplog.text
    assert "Alice goes on" in caplog.text
    assert [event.outcome for event in scene.at_bob.all(TransferEnded)] == ["delivered"]
    with next(tmp_path.glob("record/*")).open("rb") as file:
        again = replay(Recording("it", file))[0]
    assert (again.symbols, again.corrupted) == (report.symbols, report.corrupted)


@pytest.mark.parametrize(("bare", "request_"), [(False, SAMPLED), (False, FULL), (True, SAMPLED)])
@synchronous
async def test_a_new_bob_goes_on_from_his_journal(tmp_path, bare, request_):
    async with Scene(tmp_path, bare=bare, request=request_) as scene:
        sending = asyncio.create_task(scene.send(pace=slowly))
        await scene.at_bob.wait(BlockReceived, 10)
        await scene.restart_bob()
        assert (await sending).delivered
    assert scene.holds_only()
    assert each_block_once(scene)
    assert scene.at_bob.all(TransferStarted)[-1].first >= 10


@BOTH_WAYS
@synchronous
async def test_a_new_alice_goes_on_from_where_bob_stands(tmp_path, bare):
    (path := tmp_path / "file").write_bytes(DATA)
    async with Scene(tmp_path, bare=bare) as scene:
        with open_file(path) as source:
            await scene.send_part(12, source)
        with open_file(path) as source:
            assert (await scene.send(source)).delivered
    assert scene.holds_only()
    assert each_block_once(scene)


@synchronous
async def test_a_file_that_changes_during_a_cut_is_not_mixed(tmp_path):
    (path := tmp_path / "file").write_bytes(DATA)
    async with Scene(tmp_path) as scene:
        with open_file(path) as source:
            sending = asyncio.create_task(scene.send(source, pace=slowly))
            await scene.at_bob.wait(BlockReceived, 10)
            await scene.bob.__aexit__()
            scene.journal().write_bytes(b"")
            path.write_bytes(DATA[::-1])
            await scene.start_bob()
            with pytest.raises(FileError, match="changed"):
                await sending
    assert not (scene.out / "file").exists()


@pytest.mark.system
@synchronous
async def test_a_pipe_outlives_a_bob_who_has_lost_some_of_it(tmp_path, caplog):
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb") as pipe:
        async with Scene(tmp_path) as scene:
            os.write(writing, DATA[:3000])
            sending = asyncio.create_task(scene.send(PipeSource("file", pipe), pace=slowly))
            await scene.at_bob.wait(BlockReceived, 10)
            await scene.bob.__aexit__()
            os.truncate(scene.journal(), scene.journal().stat().st_size - 2000)
            os.write(writing, DATA[3000:])
            os.close(writing)
            await scene.start_bob()
            assert (await sending).delivered
    assert scene.holds_only()
    assert "Bob has lost the last" in caplog.text


@synchronous
async def test_a_proxy_that_knows_nothing_of_resuming_carries_each_connection(tmp_path):
    async with Scene(tmp_path) as scene, Proxy(scene.bob.url, scattered) as proxy:
        await scene.send_part(12, via=proxy.url)
        assert (await scene.send(via=proxy.url)).corrupted
    assert scene.holds_only()
    assert each_block_once(scene)


@pytest.mark.system
@synchronous
async def test_a_proxy_that_swallows_blocks_gets_only_so_many(tmp_path):
    swallowed = []

    async def swallowing(alice):
        async with dial(f"{scene.bob.url}/forward") as onward:
            await onward.send(await alice.recv())
            with contextlib.suppress(TimeoutError):
                while True:
                    swallowed.append(await asyncio.wait_for(alice.recv(), 1 if swallowed else None))

    async with Scene(tmp_path) as scene, mock(swallowing) as via:
        with pytest.raises(PeerError, match="--resume-timeout"):
            await scene.send(
                noise(2_000_000), via=via, limits=dataclasses.replace(QUICK, resume=0.1)
            )
    assert 0 < sum(map(len, swallowed)) < 150_000


@synchronous
async def test_the_check_of_running_services_sees_a_transfer_resume(tmp_path):
    async with Scene(tmp_path) as scene:
        check = ServiceCheck(scene.james.url, scene.bob.url, None, None, QUICK)
        assert "after a cut at block" in await check._across_a_cut()
    assert len(scene.at_bob.all(TransferStarted)) == 2


@synchronous
async def test_twenty_cuts_cost_next_to_no_symbols_even_through_a_bob_who_writes_a_stream(tmp_path):
    data, written, count = noise(10_000), io.BytesIO(), itertools.count()
    async with Scene(tmp_path, "none", store=Stream(written)) as scene:
        cutter = Cutter(scene.bob.url, lambda _: next(count) < 20)
        async with cutter.serve() as via:
            cut = await scene.send(data, via=via)
        assert written.getvalue() == data
        whole = await scene.send(data)
    assert (cutter.cuts, cut.delivered, cut.symbols) == (20, True, whole.symbols)


@pytest.mark.parametrize("step", ["conclude", "deliver", "adopt", "done"])
@synchronous
async def test_the_file_appears_once_if_bob_fails_after_any_step_of_saving(
    tmp_path, monkeypatch, step
):
    def then_fail(owner, name):
        def failing(*arguments):
            monkeypatch.setattr(owner, name, working)
            working(*arguments)
            raise OSError("the power failed")

        working = getattr(owner, name)
        monkeypatch.setattr(owner, name, failing)

    if step == "done":  # He has no hand in this one: she dies before she can drop her journal.
        then_fail(at_alice.AliceSession, "report")
    else:
        then_fail(Folder if step == "adopt" else Unfinished, step)
    async with Scene(tmp_path) as scene:
        with pytest.raises((PeerError, FileError), match="the power failed"):
            await scene.send()
        await scene.restart_bob()
        blocks = scene.taken()
        assert (await scene.send()).delivered
    assert scene.holds_only()
    assert scene.taken() == blocks


def test_a_list_of_several_is_moved_into_place_whole(tmp_path):
    unfinished, transfer = Unfinished(Folder(tmp_path), QUICK), "r-" + "0" * 32
    unfinished.conclude(transfer, [("a", [b"one"]), ("b", [b"two"])], b"receipt")
    assert not (tmp_path / transfer).exists()
    assert unfinished.deliver(transfer) == [tmp_path / transfer / at for at in ("1/a", "2/b")]
    assert unfinished.deliver(transfer) is None


@pytest.mark.parametrize(
    ("change", "why"),
    [
        ({"data": DATA[::-1]}, "the file has changed"),
        ({"key": b"k" * 32}, "the key is not"),
        ({"request": FULL}, "another plan"),
        ({}, "this Bob has nothing of the transfer"),
    ],
)
@synchronous
async def test_a_change_starts_afresh_and_says_why(tmp_path, caplog, change, why):
    async with Scene(tmp_path) as scene:
        await scene.send_part(12)
        scene.out = tmp_path / "other" if not change else scene.out
        await scene.restart_bob()
        assert (await scene.send(**change)).delivered
    assert (scene.out / "file").read_bytes() == change.get("data", DATA)
    assert "starts afresh" in caplog.text
    assert why in caplog.text


@synchronous
async def test_bob_removes_what_is_too_old(tmp_path):
    async with Scene(tmp_path) as scene:
        await scene.send_part(12)
        os.utime(scene.journal(), (time.time() - 3000,) * 2)
        await scene.restart_bob(limits=dataclasses.replace(QUICK, resume=3600))
        assert scene.journal()
        await scene.restart_bob(limits=dataclasses.replace(QUICK, resume=1800))
        assert not list(scene.out.iterdir())
        await scene.restart_bob(limits=dataclasses.replace(QUICK, resume=0.2))
        await scene.send_part(12)
        while list(scene.out.iterdir()):  # noqa: ASYNC110
            await asyncio.sleep(0.05)


@synchronous
async def test_a_full_bob_refuses_more_and_keeps_what_he_has(tmp_path):
    async with Scene(tmp_path) as scene:
        await scene.send_part(12)
        kept = scene.journal().read_bytes()
        await scene.restart_bob(limits=dataclasses.replace(QUICK, unfinished=len(kept) + 100))
        for origin in ("a stranger's", str(tmp_path)):
            with pytest.raises(PeerError, match="--max-unfinished"):
                await scene.send(origin=origin)
        assert scene.journal().read_bytes().startswith(kept)
        assert scene.journal().stat().st_size <= len(kept) + 100
        await scene.restart_bob()
        assert (await scene.send()).delivered
    assert each_block_once(scene)


@synchronous
async def test_a_paused_transfer_gives_its_place_to_another(tmp_path):
    async with Scene(tmp_path, limits=dataclasses.replace(QUICK, transfers=1)) as scene:
        await scene.send_part(12)
        assert (await scene.send(b"other", resume=False)).delivered
        assert (await scene.send()).delivered


@synchronous
async def test_alice_gives_up_in_the_end_and_at_once_on_an_address_that_never_worked(tmp_path):
    brief = dataclasses.replace(QUICK, connect=0.2, resume=0.5)
    async with Scene(tmp_path) as scene:
        await scene.james.__aexit__()
        with pytest.raises(PeerError, match=r"^cannot reach James"):
            await scene.send(limits=brief)
        await scene.start_james()
        await scene.send_part(12)
        await scene.james.__aexit__()
        with pytest.raises(PeerError, match=r"--resume-timeout.*cannot reach James"):
            await scene.send(limits=brief)
        await scene.start_james()


@pytest.mark.parametrize("who", ["james", "bob"])
@synchronous
async def test_without_resume_a_cut_ends_the_transfer_and_names_the_option(tmp_path, who):
    async with Scene(tmp_path) as scene:
        sending = asyncio.create_task(scene.send(resume=False, pace=slowly))
        await scene.at_bob.wait(BlockReceived, 10)
        await getattr(scene, who).__aexit__()
        (ended,) = await asyncio.gather(sending, return_exceptions=True)
        await getattr(scene, f"start_{who}")()
    assert "--resume" in getattr(ended, "reason", str(ended))
    assert not list(scene.out.iterdir())


@synchronous
async def test_the_library_resumes_and_takes_the_limits(tmp_path):
    options = {"adaptive": True, "resume": True, "feedback": 0.1, "name": "file"}
    async with weldon.Bob(tmp_path / "out", resume_timeout=60, max_unfinished="1MB") as bob:
        cutter = Cutter(bob.url, lambda answer: answer["index"] == 3)
        async with cutter.serve() as via:
            assert (await weldon.send(DATA, via=via, bob=bob.url, **options)).delivered
    assert cutter.cuts
    assert (bob.limits.resume, bob.limits.unfinished) == (60, 10**6)
    assert (bob.failures, [report.paths[0].read_bytes() for report in bob.reports]) == ([], [DATA])


@synchronous
async def test_a_fixed_frame_cannot_resume(tmp_path):
    async with Scene(tmp_path, request=SMALL) as scene:
        with pytest.raises(UsageError, match="--resume needs --adaptive"):
            await scene.send()


@synchronous
async def test_without_a_cache_folder_she_still_outlives_a_cut(tmp_path, caplog):
    (tmp_path / "cache").write_bytes(b"")
    async with Scene(tmp_path) as scene:
        with pytest.raises(Killed):
            await scene.send(pace=dying_after(3))
        async with Cutter(scene.bob.url, lambda answer: answer["index"] == 3).serve() as via:
            assert (await scene.send(via=via)).delivered
    assert "cannot keep a journal" in caplog.text
