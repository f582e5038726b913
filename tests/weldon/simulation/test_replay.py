import asyncio
import io
import json
import sys
from dataclasses import replace

import numpy as np
import pytest

from tests.network import SMALL, Network, dial, hear_all, noise, synchronous
from weldon.cli import main
from weldon.simulation.replay import Recording, replay
from weldon_bob.fixed import decode
from weldon_bob.store import Folder
from weldon_common.code.plan import Plan
from weldon_common.errors import PeerError, UsageError
from weldon_common.files import envelope
from weldon_common.network.events import BlockReceived, FrameDecoded, TransferStarted

DATA = noise(4000)


@synchronous
async def record(folder, rho=None, **options):
    both = {"record": folder / "records"}
    async with Network(folder / "out", rho=rho, bob=both | options, james=both) as network:
        report = await network.send(DATA, **both, **options)
        await network.at_james.wait()
    roles = ("alice", "james", "bob")
    return report, {role: folder / f"records/{report.transfer}.{role}.transcript" for role in roles}


def opened(path):
    return Recording(path.name, io.BytesIO(path.read_bytes()))


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    return record(tmp_path_factory.mktemp("recorded"))


@pytest.mark.parametrize(
    "request_", [SMALL, replace(SMALL, feedback=0.2, n=1 << 17)], ids=["full", "minimal"]
)
@synchronous
async def test_a_fresh_decoder_needs_only_the_plan_the_symbols_and_the_feedback(tmp_path, request_):
    resume = asyncio.Event()
    async with Network(tmp_path) as network:
        sending = asyncio.create_task(network.send(DATA, request=request_, pace=resume.wait))
        transfer = (await network.at_bob.wait(TransferStarted)).transfer
        async with dial(f"{network.bob.url}/feedback/{transfer}") as public:
            resume.set()
            accept, *answers, receipt = await hear_all(public)
        await sending
    plan = Plan.from_wire(accept["hello"]["plan"])
    received = np.concatenate([event.symbols for event in network.at_bob.all(BlockReceived)])
    messages = []
    for live, symbols in zip(
        network.at_bob.all(FrameDecoded), received.reshape(-1, plan.n), strict=True
    ):
        seeds = [answer["seed"] for answer in answers if answer["frame"] == live.frame]
        candidates = decode(plan, symbols, seeds)
        assert tuple(candidate.distance for candidate in candidates) == live.distances
        messages.append(candidates[0].message)
    assert [envelope.inspect(messages).digest] == receipt["digests"]
    assert b"".join(envelope.content_of(messages)) == (tmp_path / "file").read_bytes() == DATA


def test_bobs_transcript_decodes_again(recorded, tmp_path):
    live, paths = recorded
    report, changed = replay(opened(paths["bob"]), store=Folder(tmp_path))
    assert (tmp_path / "file").read_bytes() == DATA
    assert replace(report, seconds=live.seconds, paths=()) == live
    assert changed == []


@pytest.mark.parametrize("other", ["alice", "james"])
def test_with_what_was_sent_it_counts_the_corruption(recorded, other):
    live, paths = recorded
    _, changed = replay(opened(paths["bob"]), opened(paths[other]))
    assert changed == [live.plan.budget] * 2


def test_it_counts_what_bob_could_not_decode(tmp_path):
    live, paths = record(tmp_path, rho=0.4)
    report, changed = replay(opened(paths["bob"]), opened(paths["alice"]))
    assert not report.delivered
    assert changed == [int(0.4 * live.plan.n)]
    assert report.excess == changed[0] - live.plan.budget


def test_the_key_is_checked_and_is_in_no_transcript(tmp_path):
    _, paths = record(tmp_path, key=b"the shared secret")
    assert replay(opened(paths["bob"]), key=b"the shared secret")[0].delivered
    assert "wrong key" in replay(opened(paths["bob"]), key=b"another")[0].reason
    assert not any(b"the shared secret" in path.read_bytes() for path in paths.values())


@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        (lambda data: b"", "not a transcript"),
        (lambda data: data[:18] + b"\x02" + data[19:], "version 2"),
        (lambda data: data[: len(data) // 2], "ends before the transfer does"),
        (lambda data: data[:21] + b"\xff" * 4 + data[25:], "ends before"),
        (lambda data: data[:19] + b"A" + data[20:], "Bob's is needed"),
    ],
)
def test_a_damaged_transcript_is_named(recorded, damage, reason):
    data = damage(recorded[1]["bob"].read_bytes())
    with pytest.raises(UsageError, match=f"damaged.*{reason}"):
        replay(Recording("damaged", io.BytesIO(data)))


def test_transcripts_of_two_transfers_are_not_compared(recorded):
    live, paths = recorded
    other = paths["alice"].read_bytes().replace(live.transfer.encode(), b"0" * 16)
    with pytest.raises(UsageError, match="different transfers"):
        replay(opened(paths["bob"]), Recording("other", io.BytesIO(other)))


def test_the_command_takes_them_in_either_order(recorded, monkeypatch, capsys):
    live, paths = recorded
    monkeypatch.setattr(
        sys, "argv", ["weldon", "replay", str(paths["alice"]), str(paths["bob"]), "--json"]
    )
    with pytest.raises(SystemExit, match="0"):
        main()
    assert json.loads(capsys.readouterr().out)["corrupted_by_frame"] == [live.plan.budget] * 2


@synchronous
async def test_a_transcript_that_cannot_be_written_fails_the_transfer(tmp_path):
    (tmp_path / "records").touch()
    async with Network(tmp_path, bob={"record": tmp_path / "records"}) as network:
        with pytest.raises(PeerError, match="transcript cannot be written"):
            await network.send(b"data")
