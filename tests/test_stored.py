"""What released versions wrote must still be read. The files in stored/ are never regenerated."""

import hashlib
import io
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import weldon
from weldon.arena.journal import Journal
from weldon.simulation.replay import Recording, replay
from weldon_alice.journals import Heading
from weldon_bob.adaptive_receiver import AdaptiveReceiver
from weldon_bob.retracing import retrace
from weldon_bob.store import Folder
from weldon_common.code.primitives import linear
from weldon_common.files import journal as resuming
from weldon_common.files.transcript import Kind, Role
from weldon_common.network import wire
from weldon_common.network.resuming import transfer_for

STORED = Path(__file__).parent / "stored"
#: Every stored transfer carried this file, or the start of it.
DATA = hashlib.shake_256(b"weldon").digest(3000)


def opened(path):
    return Recording(path.name, io.BytesIO(path.read_bytes()))


@pytest.mark.parametrize("name", ["q2-full", "q6-full", "q2-minimal", "q3-minimal", "q256-minimal"])
def test_a_transcript_of_0_1_decodes_to_its_file(name, tmp_path):
    report, _ = replay(opened(STORED / f"0.1/{name}.bob.transcript"), store=Folder(tmp_path))
    assert (tmp_path / "stored.bin").read_bytes() == DATA
    assert (report.list_size, report.excess) == (1, 0)


def test_alices_transcript_of_0_1_gives_the_corruption():
    bob, alice = (opened(STORED / f"0.1/q2-full.{role}.transcript") for role in ("bob", "alice"))
    report, changed = replay(bob, alice)
    assert len(changed) == 2
    assert sum(changed) == report.corrupted > 0


def test_a_journal_of_0_1_keeps_its_trials(tmp_path):
    with Journal(Path(shutil.copy(STORED / "0.1/arena.journal", tmp_path))) as journal:
        assert [outcome.corrupted for outcome in journal.outcomes.values()] == [409, 409]


@pytest.mark.parametrize(
    "name",
    ["q2-full", "q6-full", "q2-minimal", "q256-minimal", "adaptive-full", "adaptive-repaired"],
)
def test_a_transcript_of_0_2_decodes_to_its_file(name, tmp_path):
    report, _ = replay(opened(STORED / f"0.2/{name}.bob.transcript"), store=Folder(tmp_path))
    assert (tmp_path / "stored.bin").read_bytes() == DATA
    assert (report.list_size, report.excess) == (1, 0)
    assert (report.repairs > 0) == name.endswith("repaired")


@pytest.mark.parametrize("release", ["0.2", "0.3"])
def test_a_journal_keeps_the_lengths_of_adaptive_trials(release, tmp_path):
    with Journal(Path(shutil.copy(STORED / release / "arena.journal", tmp_path))) as journal:
        assert [outcome.symbols > 8000 for outcome in journal.outcomes.values()] == [True, True]


@pytest.mark.parametrize("release", ["0.2", "0.3"])
def test_the_librarys_bytes_are_read(release):
    folder = STORED / release
    plan = weldon.Plan.from_bytes((folder / "plan.bin").read_bytes())
    assert (plan.q, plan.message_bytes) == (256, 3000)
    feedback = weldon.Feedback.from_bytes((folder / "feedback.bin").read_bytes())
    assert (feedback.samples.tolist(), feedback.verdict) == ([1, 2], b"verdict")
    bits = np.unpackbits(np.frombuffer(DATA, np.uint8))
    noisy, description = bits ^ (np.arange(len(bits)) % 11 == 0), folder / "description.bin"
    found = weldon.slepian_wolf.recover(
        noisy, description.read_bytes(), q=2, noise=0.1, seed=b"seed"
    )
    assert np.array_equal(found, bits)


@pytest.mark.parametrize(
    ("name", "size"),
    [
        ("q2-full", 3000),
        ("q2-unique", 3000),
        ("q2-none", 3000),
        ("q2-soft", 100),
        ("q6-none", 1000),
        ("q256-soft", 1000),
        ("adaptive-full", 3000),
        ("adaptive-try", 1000),
        ("adaptive-repaired", 3000),
        ("bare", 1000),
        ("stream", 300),
    ],
)
def test_a_transcript_of_0_3_decodes_to_its_file(name, size, tmp_path):
    recording = opened(STORED / f"0.3/{name}.bob.transcript")
    key = hashlib.shake_256(b"key").digest(32) if name == "stream" else None
    report, _ = replay(recording, key=key, store=Folder(tmp_path))
    assert (tmp_path / "stored.bin").read_bytes() == DATA[:size]
    assert (report.list_size, report.excess) == (1, 0)
    assert (report.repairs > 0) == name.endswith("repaired")


def test_the_journals_of_0_3_can_be_gone_on_from():
    alice, bob = (
        resuming.Journal(io.BytesIO((STORED / f"0.3/{name}.journal").read_bytes()), role)
        for name, role in (("alice", Role.ALICE), ("bob", Role.BOB))
    )
    assert (alice.lost, bob.lost) == (0, 0)
    assert bob.heard >= alice.heard > 0
    assert alice.digest(alice.heard) == bob.digest(alice.heard)
    hello = wire.Hello.parse(wire.load(dict(bob.records())[Kind.HELLO]))
    assert hello.transfer == transfer_for(Heading.parse(alice.heading).ticket)
    retrace(AdaptiveReceiver(hello, io.BytesIO()), bob.records(), bytes)  # Checks each verdict.


def test_the_inner_codes_of_0_3_are_all_still_there():
    """A plan names one by its length and dimension alone."""
    then, now = (
        json.loads((folder / "linear_codes.json").read_bytes())["codes"]
        for folder in (STORED / "0.3", Path(linear.__file__).parent)
    )
    assert [code for code in then if code not in now] == []
