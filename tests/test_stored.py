"""What released versions wrote must still be read. The files in stored/ are never regenerated."""

import hashlib
import io
import shutil
from pathlib import Path

import numpy as np
import pytest

import weldon
from weldon.arena.journal import Journal
from weldon.simulation.replay import Recording, replay
from weldon_bob.store import Folder

STORED = Path(__file__).parent / "stored"
#: The file that every stored transfer carried.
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


def test_a_journal_of_0_2_keeps_the_lengths_of_adaptive_trials(tmp_path):
    with Journal(Path(shutil.copy(STORED / "0.2/arena.journal", tmp_path))) as journal:
        assert [outcome.symbols > 8000 for outcome in journal.outcomes.values()] == [True, True]


def test_the_librarys_bytes_of_0_2_are_read():
    plan = weldon.Plan.from_bytes((STORED / "0.2/plan.bin").read_bytes())
    assert (plan.q, plan.message_bytes) == (256, 3000)
    feedback = weldon.Feedback.from_bytes((STORED / "0.2/feedback.bin").read_bytes())
    assert (feedback.samples.tolist(), feedback.verdict) == ([1, 2], b"verdict")
    bits = np.unpackbits(np.frombuffer(DATA, np.uint8))
    noisy, description = bits ^ (np.arange(len(bits)) % 11 == 0), STORED / "0.2/description.bin"
    found = weldon.slepian_wolf.recover(
        noisy, description.read_bytes(), q=2, noise=0.1, seed=b"seed"
    )
    assert np.array_equal(found, bits)
