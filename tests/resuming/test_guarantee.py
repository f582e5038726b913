"""Attempts on what docs/proofs.md claims under "Resuming"."""

import asyncio
import contextlib
import io
import itertools
import os

import msgpack
import pytest

from tests.adaptive.runs import FULL, SAMPLED
from tests.network import dial, goodbye, mock, synchronous
from tests.resuming.cuts import Cutter, Scene
from weldon_bob.broadcast import Topic
from weldon_bob.memory import Allowance
from weldon_common.errors import Interrupted
from weldon_common.files.journal import Journal
from weldon_common.files.transcript import Kind, Role
from weldon_common.network.events import (
    BlockReceived,
    StageEnded,
    TransferEnded,
    TransferPaused,
    TransferStarted,
)
from weldon_common.network.resuming import Claim, new_ticket


def read(path, role=Role.BOB):
    return Journal(io.BytesIO(path.read_bytes()), role)


@synchronous
async def test_a_proxy_that_cuts_at_each_seed_he_dislikes_gets_no_other(tmp_path):
    async with Scene(tmp_path) as scene:
        cutter = Cutter(scene.bob.url, lambda answer: answer["seed"][0] % 2)
        async with cutter.serve() as via:
            assert (await scene.send(via=via)).delivered
    seeds = [seed for each in cutter.seeds.values() for seed in each]
    assert cutter.cuts == sum(seed[0] % 2 for seed in seeds) > 0
    assert len(set(seeds)) == len(seeds) == len(cutter.seeds)
    # The very seeds that he disliked are the ones under which the file was decoded.
    assert [event.feedback.seed for event in scene.at_bob.all(BlockReceived)] == seeds
    assert scene.holds_only()


@pytest.mark.parametrize("damage", ["torn", "flipped", "heading"])
@synchronous
async def test_blocks_that_bob_has_lost_come_again_under_fresh_seeds(tmp_path, damage):
    async with Scene(tmp_path) as scene:
        before = await scene.send_part(14)
        data = bytearray(scene.journal().read_bytes())
        if damage == "torn":
            del data[-1000:]
        else:
            data[-1000 if damage == "flipped" else 30] ^= 1
        scene.journal().write_bytes(data)  # While he still has the transfer in memory.
        left = read(scene.journal()).blocks
        assert (await scene.send()).delivered
    assert left < before
    assert (left > 0) == (damage != "heading")
    assert scene.taken()[before:] == list(range(left, left + len(scene.taken()) - before))
    seeds = [event.feedback.seed for event in scene.at_bob.all(BlockReceived)]
    assert len(set(seeds)) == len(seeds)
    assert scene.holds_only()


@pytest.mark.parametrize("state", ["torn", "another past"])
@synchronous
async def test_nothing_in_alices_journal_makes_bob_go_back(tmp_path, state):
    async with Scene(tmp_path) as scene:
        await scene.send_part(14)
        (hers,) = tmp_path.glob("cache/resume/*.journal")
        old = hers.read_bytes()
        if state == "another past":  # Bob loses some, and answers them anew; she has the old ones.
            os.truncate(scene.journal(), scene.journal().stat().st_size - 1000)
            await scene.send_part(8)
        hers.write_bytes(old[:-300] if state == "torn" else old)
        stands, seen = read(scene.journal()).blocks, len(scene.taken())
        assert (await scene.send()).delivered
    assert scene.taken()[seen] == stands
    assert scene.holds_only()


@pytest.mark.parametrize("request_", [SAMPLED, FULL], ids=["sampled", "full"])
@synchronous
async def test_a_lost_verdict_is_given_again_on_the_same_block(tmp_path, request_):
    """Under full feedback the verdict has a seed of its own, and that must then be a new one."""

    class Stopped(Exception):
        pass

    def stop_at_the_last_verdict(event):
        if isinstance(event, StageEnded) and verdicts():
            raise Stopped

    def verdicts():
        return [each.data for each in scene.at_bob if getattr(each, "data", None)]

    async with Scene(tmp_path, "none", request=request_) as scene:
        with contextlib.suppress(Stopped):
            await scene.send(observer=stop_at_the_last_verdict)
        await scene.bob.__aexit__()
        (old,), taken = verdicts(), scene.taken()
        os.truncate(scene.journal(), scene.journal().stat().st_size - 1)
        await scene.start_bob(record=tmp_path / "record")
        assert (await scene.send()).delivered
    assert scene.taken() == taken
    new = next(tmp_path.glob("record/*")).read_bytes()[-len(old) :]
    assert (new[:8] != old[:8]) if request_ is FULL else (new == old)


@synchronous
async def test_a_block_is_in_the_journal_before_anyone_hears_its_seed(tmp_path, monkeypatch):
    publish, early = Topic.publish, []

    def checked(topic, message, **options):
        if msgpack.unpackb(message)["type"] in ("feedback", "verdict"):
            early.append(message not in scene.journal().read_bytes())
        publish(topic, message, **options)

    monkeypatch.setattr(Topic, "publish", checked)
    async with Scene(tmp_path) as scene:
        await scene.send()
    assert early
    assert not any(early)


@synchronous
async def test_one_who_knows_all_that_james_does_cannot_touch_the_journal(tmp_path):
    hellos = []

    async def recording(alice):
        async with dial(f"{scene.bob.url}/forward") as onward:
            hellos.append(await alice.recv())
            await onward.send(hellos[0])
            async for block in alice:
                await onward.send(block)

    async with Scene(tmp_path) as scene, mock(recording) as via:
        blocks = await scene.send_part(12, via=via)
        kept, hello = scene.journal().read_bytes(), msgpack.unpackb(hellos[0])
        plain = {name: value for name, value in hello.items() if name != "resume"}
        onward = hello | {"resume": hello["resume"] | {"block": blocks}}
        attempts = [
            *(
                (path, msgpack.packb(each))
                for path in ("forward", "link")
                for each in (hello, plain, onward)
            ),
            ("resume", Claim(new_ticket(), 0, hello).encode()),
            ("resume", Claim(hello["transfer"].encode(), 0, hello).encode()),
            ("resume", msgpack.packb({"type": "done"})),
        ]
        for path, message in attempts:
            async with dial(f"{scene.bob.url}/{path}") as connection:
                await connection.send(message)
                assert await goodbye(connection)
        assert scene.journal().read_bytes() == kept
        assert not any(event.transfer for event in scene.at_bob.all(TransferEnded))
        assert (await scene.send()).delivered
    assert scene.at_bob.all(TransferStarted)[-1].first == blocks


@pytest.mark.parametrize("fault", ["close", "garbage", "stop", "plan", "extra blocks"])
@synchronous
async def test_whatever_james_does_to_one_connection_only_pauses_the_transfer(tmp_path, fault):
    calls = []

    async def relay(alice):
        calls.append(hello := msgpack.unpackb(await alice.recv()))
        faulty = len(calls) == 1
        async with dial(f"{scene.bob.url}/forward") as onward:
            await onward.send(
                msgpack.packb(hello | {"frames": 1} if faulty and fault == "plan" else hello)
            )
            passing = asyncio.create_task(pass_on(alice, onward, faulty, hello["plan"]))
            closed = asyncio.create_task(onward.wait_closed())
            await asyncio.wait([passing, closed], return_when=asyncio.FIRST_COMPLETED)
            passing.cancel()
            await asyncio.gather(passing, return_exceptions=True)

    async def pass_on(alice, onward, faulty, plan):
        async for message in alice:
            await onward.send(message)
            if faulty and (block := msgpack.unpackb(message))["index"] == 3:
                break
        if fault in ("garbage", "stop"):
            await onward.send(msgpack.packb({"type": fault}))
        for count in range(4, 30) if fault == "extra blocks" else ():
            frame, index = divmod(count, plan["n"] // plan["block"])
            await onward.send(msgpack.packb(block | {"frame": frame, "index": index}))

    async with Scene(tmp_path) as scene, mock(relay) as via:
        assert (await scene.send(via=via)).delivered
    assert len(calls) == 2
    assert scene.taken() == list(range(len(scene.taken())))
    assert scene.holds_only()


@synchronous
async def test_others_who_fill_bobs_memory_only_pause_the_transfer(tmp_path, monkeypatch):
    claim, claims = Allowance.claim, itertools.count()

    def crowded(allowance, needed):
        if next(claims) == 2:
            raise Interrupted("Bob's memory is taken")
        claim(allowance, needed)

    monkeypatch.setattr(Allowance, "claim", crowded)
    async with Scene(tmp_path) as scene:
        assert (await scene.send()).delivered
    assert [event.reason for event in scene.at_bob.all(TransferPaused)] == ["Bob's memory is taken"]
    assert scene.taken() == list(range(len(scene.taken())))


def test_a_journal_reads_as_a_prefix_wherever_it_is_torn_or_damaged():
    journal = Journal(file := io.BytesIO(), Role.BOB)
    journal.begin(b"heading")
    ends, answers = [journal.size], [b"answer %d" % number for number in range(4)]
    for answer in answers:
        journal.add(Kind.DELIVERED, b"block")
        journal.add(Kind.FEEDBACK, answer)
        ends.append(journal.size)
    whole = file.getvalue()
    for place in range(len(whole)):
        flipped = whole[:place] + bytes([whole[place] ^ 4]) + whole[place + 1 :]
        for data in (whole[:place], flipped):
            again = Journal(io.BytesIO(data), Role.BOB)
            sound = sum(end <= place for end in ends)
            assert list(again.answers()) == answers[: max(0, sound - 1)]
            assert again.heading == (b"heading" if sound else None)


def test_a_journal_of_a_later_version_is_refused_and_left_alone():
    Journal(file := io.BytesIO(), Role.BOB).begin(b"")
    later = Journal(file, Role.BOB)
    later.check, later.size = b"", 0
    with pytest.raises(ValueError, match="later version"):
        later.seal((Kind.JOURNAL, b"\2"))
    written = file.getvalue()
    with pytest.raises(ValueError, match="later version"):
        Journal(file, Role.BOB)
    assert file.getvalue() == written
