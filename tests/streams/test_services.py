"""Streams through the three services, and on a bare link."""

import asyncio
import dataclasses
import gc
import io
import json
import os
import subprocess
import threading

import pytest

import weldon
from tests.network import Network, dial, mock, synchronous, tampering
from tests.processes import Commands
from tests.streams.pairs import KEY, STREAM, bytes_held, lines
from weldon.library import streams
from weldon.simulation.replay import Recording, replay
from weldon_alice.envelopes import hello_for
from weldon_alice.pipe import Pipe
from weldon_alice.service import send
from weldon_alice.source import PipeSource
from weldon_bob.store import Folder, Stream
from weldon_common.network.events import BlockReceived, VerdictGiven
from weldon_common.network.limits import Limits
from weldon_common.network.session import Session
from weldon_james import channel

BRIEF = Limits(idle=1)


class Producer:
    """Alice on a stream that the test feeds by hand."""

    def __init__(self, network, request=STREAM, **options):
        self.queue, self._network = asyncio.Queue(), network
        options = {"via": network.james.url, "bob": network.bob.url, "key": KEY, **options}
        self.sending = asyncio.create_task(self._send(request, options))

    async def _send(self, request, options):
        async with streams.piped("log", self._chunks()) as source:
            return await send(source, request, **options)

    async def _chunks(self):
        while (chunk := await self.queue.get()) is not None:
            yield chunk

    async def say(self, data):
        """Returns when Bob has acknowledged something."""
        seen, before = self._network.at_bob, len(self._network.at_bob)
        self.queue.put_nowait(data)
        while not any(isinstance(event, VerdictGiven) and event.data for event in seen[before:]):
            await seen.wait(object, len(seen) + 1)

    async def end(self):
        self.queue.put_nowait(None)
        return await self.sending


def keyed(out, jammer="uniform", limits=None, **bob):
    return Network(out, jammer, bob={"key": KEY, "limits": limits, **bob}, james={"limits": limits})


@synchronous
async def test_a_stream_grows_under_a_marked_name_rests_for_free_and_can_be_replayed(tmp_path):
    record, out = tmp_path / "record", tmp_path / "out"
    async with keyed(out, limits=BRIEF, record=record) as network:
        (out / "log").write_text("taken")
        alice = Producer(network, limits=BRIEF)
        await alice.say(b"one\n")
        assert (out / "log.unfinished").read_bytes() == b"one\n"
        blocks = len(network.at_bob.all(BlockReceived))
        await asyncio.sleep(2.5)
        assert len(network.at_bob.all(BlockReceived)) == blocks
        await alice.say(b"two\n")
        report, at_bob = await alice.end(), (await network.at_bob.wait()).report
        assert (await network.at_james.wait()).outcome == "relayed"
    assert network.files() == ["log", "log (2)"]
    assert at_bob.paths[0].read_bytes() == b"one\ntwo\n"
    with next(record.iterdir()).open("rb") as file:
        again, _ = replay(Recording("it", file), key=KEY, store=Folder(tmp_path / "again"))
    assert again.paths[0].read_bytes() == b"one\ntwo\n"
    for name in ("delivered", "size", "pieces", "symbols", "corrupted"):
        assert getattr(report, name) == getattr(at_bob, name) == getattr(again, name)
    assert (report.delivered, report.size, report.pieces) == (True, 8, 3)


@pytest.mark.parametrize("jammer", ["forger", "flood"])
@synchronous
async def test_a_jammer_with_files_of_his_own_adds_nothing_to_a_stream(tmp_path, jammer):
    async with keyed(tmp_path, jammer) as network:
        alice = Producer(network, dataclasses.replace(STREAM, n=1 << 18))
        for line in lines(15):
            await alice.say(line)
        assert (report := await alice.end()).delivered
    assert network.files() == ["log"]
    assert (tmp_path / "log").read_bytes() == b"".join(lines(15))
    assert sum(bool(each.data) for each in network.at_bob.all(VerdictGiven)) > report.pieces


@synchronous
async def test_a_stream_that_is_cut_short_fails_at_both_ends_and_stays_marked(tmp_path):
    def cut(message):
        return ["nonsense"] if network.files() else [message]

    async with keyed(tmp_path) as network, tampering(network.bob.url, cut) as proxy:
        alice = Producer(network, via=proxy)
        await alice.say(b"one\n")
        report, ended = await alice.end(), await network.at_bob.wait()
    assert not report.delivered
    assert "cut short after 4 bytes" in report.reason
    assert (ended.outcome, ended.report.size) == ("lost", 4)
    assert ended.report.paths == (tmp_path / "log.unfinished",)
    assert ended.report.paths[0].read_bytes() == b"one\n"


@synchronous
async def test_a_proxy_that_swallows_blocks_is_not_taken_for_a_rest(tmp_path):
    def swallow(message):
        return [message] * (message["type"] == "hello")

    async with keyed(tmp_path) as network, tampering(network.bob.url, swallow) as proxy:
        with pytest.raises(weldon.PeerError, match="no block has reached Bob for 1 s"):
            await Producer(network, via=proxy, limits=BRIEF).end()
        assert (await network.at_bob.wait()).outcome == "lost"


@pytest.mark.parametrize("who", ["bob", "james"])
@synchronous
async def test_a_caller_who_dies_while_a_stream_rests_is_noticed(tmp_path, who):
    hello = await asyncio.to_thread(hello_for, STREAM, None, "t", KEY)
    network = keyed(tmp_path, limits=BRIEF)
    async with network, dial(f"{getattr(network, who).url}/forward") as caller:
        await caller.send(hello.encode())
        caller.transport.pause_reading()
        ended = await network.at_bob.wait()
        caller.transport.abort()
    assert "cut short after 0 bytes" in ended.reason
    assert ("James stopped answering" in ended.reason) == (who == "bob")


@synchronous
async def test_alice_notices_a_proxy_that_dies_while_she_rests(tmp_path):
    async def freeze(alice):
        async with dial(f"{network.bob.url}/forward") as onward:
            await onward.send(await alice.recv())
            alice.transport.pause_reading()
            await over.wait()
            alice.transport.abort()

    over = asyncio.Event()
    async with keyed(tmp_path) as network, mock(freeze) as proxy:
        with pytest.raises(weldon.PeerError, match="James stopped answering"):
            await Producer(network, via=proxy, limits=BRIEF).sending
        over.set()


@synchronous
async def test_a_slow_reader_holds_a_stream_back_without_ending_it(tmp_path):
    class Slow(io.BytesIO):
        def write(self, data):
            threading.Event().wait(2.5)
            return super().write(data)

    async with keyed(tmp_path, limits=BRIEF, store=Stream(out := Slow())) as network:
        alice = Producer(network, limits=BRIEF)
        await alice.say(b"one\n")
        assert (await alice.end()).delivered
    assert out.getvalue() == b"one\n"


@pytest.mark.parametrize(
    ("at_alice", "at_bob", "complaint"),
    [(None, KEY, "needs a key"), (KEY, None, "Bob has no key"), (b"other", KEY, "wrong key")],
)
@synchronous
async def test_a_stream_is_refused_before_any_symbol_without_one_key(
    tmp_path, at_alice, at_bob, complaint
):
    async with keyed(tmp_path, key=at_bob) as network:
        with pytest.raises(weldon.WeldonError, match=complaint):
            await Producer(network, key=at_alice).sending
    assert not network.at_bob.all(BlockReceived)


@synchronous
async def test_nothing_grows_with_a_stream_at_any_of_the_three(tmp_path, monkeypatch):
    monkeypatch.setattr(channel, "_WINDOWS_KEPT", 4)
    held = {}
    async with keyed(tmp_path) as network:
        alice = Producer(network, dataclasses.replace(STREAM, n=1))
        for number in range(120):
            await alice.say(b"%99d\n" % number)
            transfer = network.at_bob.pop().transfer
            network.at_bob.clear()
            if number == 35:  # By then Alice has all the records of stages that she keeps.
                sessions = [each for each in gc.get_objects() if issubclass(type(each), Session)]
                sessions = [each for each in sessions if each.hello.transfer == transfer]
            if 35 <= number < 40 or number >= 115:
                await asyncio.sleep(0.02)
                for each in sessions:
                    held.setdefault(each, []).append(bytes_held(each, each.hello))
        spooled = next(each for each in sessions if hasattr(each, "_receiver"))._receiver
        assert os.fstat(spooled.decoder.blocks._file.fileno()).st_size < 8000
        assert (await alice.end()).delivered
    assert len(held) == 3
    for sizes in held.values():  # A seed kept for each block would be 1,280 bytes.
        assert min(sizes[5:]) < min(sizes[:5]) + 700


@synchronous
async def test_a_program_awaits_pieces_and_files_on_a_bare_link(tmp_path):
    async def chunks():
        for line in lines(3):
            yield line
            piece = await bob.next_piece()
            assert (piece.name, piece.data, piece.last) == ("log", line, False)
            await asyncio.sleep(1.3 * (line == lines(1)[0]))

    async with weldon.Bob(tmp_path, link="tcp://127.0.0.1:0", key=KEY, pieces=True) as bob:
        way = {"link": bob.link, "bob": bob.url, "key": KEY}
        waiting = asyncio.create_task(bob.next_file())
        report = await weldon.send(chunks(), name="log", stream=True, timeout=1, **way)
        assert (report.delivered, report.slips) == (True, 0)
        assert (await bob.next_piece()).last
        assert (await waiting).size == 300
    assert not [*tmp_path.iterdir()]
    for wait in (bob.next_file, bob.next_piece):
        with pytest.raises(weldon.PeerError, match="Bob has stopped"):
            await wait()


@synchronous
async def test_a_producer_that_fails_cuts_the_stream_and_keeps_its_words_to_itself(tmp_path):
    async def chunks():
        yield b"one\n"
        raise KeyError("private")

    async with weldon.Bob(tmp_path, key=KEY, pieces=True) as bob, weldon.James(bob.url) as james:
        with pytest.raises(KeyError, match="private"):
            await weldon.send(chunks(), via=james.url, bob=bob.url, key=KEY, stream=True)
        assert (await bob.next_piece()).data == b"one\n"
        with pytest.raises(weldon.PeerError, match="cut short after 4 bytes") as cut:
            await bob.next_piece()
    assert "private" not in str(cut.value)


@synchronous
async def test_pieces_that_nobody_takes_hold_alice_back(tmp_path, monkeypatch):
    async def chunks():
        for line in lines(3):
            yield line
            await asyncio.sleep(0.1)

    monkeypatch.setattr(streams, "_MOST_WAITING", 1)
    async with weldon.Bob(tmp_path, key=KEY, pieces=True) as bob, weldon.James(bob.url) as james:
        sending = weldon.send(chunks(), via=james.url, bob=bob.url, key=KEY, stream=True)
        sending, pieces = asyncio.create_task(sending), [await bob.next_piece()]
        while not pieces[-1].last:
            await asyncio.sleep(0.15)
            assert len(bob._inbox._waiting) <= 1
            pieces.append(await bob.next_piece())
        assert (await sending).delivered
    assert b"".join(piece.data for piece in pieces) == b"".join(lines(3))


@pytest.mark.parametrize("adaptive", [False, True])
@synchronous
async def test_an_async_iterable_can_be_a_file_too(tmp_path, adaptive):
    async def chunks():
        for line in lines(10):
            yield line

    async with weldon.Bob(tmp_path) as bob, weldon.James(bob.url) as james:
        await weldon.send(chunks(), via=james.url, bob=bob.url, feedback="full", adaptive=adaptive)
        assert (await bob.next_file()).paths[0].read_bytes() == b"".join(lines(10))


def test_a_pipe_holds_its_producer_back_and_gives_all_that_has_come():
    pipe, given = Pipe(), []
    chunks = (given.append(size) or bytes(size) for size in [100] * 20_000)
    (filling := threading.Thread(target=pipe.fill, args=(chunks,))).start()
    filling.join(0.3)
    assert 1_000_000 <= sum(given) < 1_100_000
    assert PipeSource("it", pipe).piece(10**6, 0, at_once=True) == (bytes(10**6), False)
    filling.join()
    assert pipe.read(10**6, 0, at_once=True) == (bytes(10**6), True)


@pytest.mark.system
@pytest.mark.parametrize("cut", [False, True])
def test_the_commands_pass_lines_as_they_come(tmp_path, cut):
    (tmp_path / "key").write_text("secret")
    with Commands(tmp_path) as commands:
        bob = commands.service("bob", "--out=-", "--key-file=key")
        james = commands.service("james", f"--bob={(url := bob.url())}")
        way = "alice", "-", "--stream", f"--via={james.url()}", f"--bob={url}"
        status, _, errors = commands.run(*way)
        assert (status, "needs a key" in errors) == (2, True)
        alice = commands.start(*way, "--key-file=key", "--json", stdin=subprocess.PIPE, bufsize=0)
        for line in lines(3):
            alice.popen.stdin.write(line)
            assert bob.popen.stdout.readline() == line
        james.popen.kill() if cut else alice.popen.stdin.close()
        (status, report, _), at_bob = alice.finish(), bob.finish()
    assert (status, json.loads(report)["delivered"]) == (int(cut), not cut)
    assert at_bob[:2] == (int(cut), b"")
