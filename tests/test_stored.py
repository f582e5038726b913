"""What released versions wrote must still be read. The files in stored/ are never regenerated."""

import hashlib
import io
import shutil
from pathlib import Path

import pytest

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
