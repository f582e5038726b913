import hashlib
import io
import itertools
import types

import pytest

from weldon_bob.decoder import Candidate
from weldon_bob.fixed_receiver import FixedReceiver
from weldon_common.code.plan import FixedPlan
from weldon_common.errors import PeerError
from weldon_common.files import envelope
from weldon_common.network.wire import Hello

FRAMES = 12
PLAN = FixedPlan(q=2, rho=0.1, n=1000, block=100, stratum=1, message_bytes=100)


def frames(content, distance=0, key=None):
    sealer = envelope.Sealer("a", len(content), io.BytesIO(content), 100, key=key, transfer="id")
    return [Candidate(message, distance, ()) for message in itertools.islice(sealer, FRAMES)]


def receive(*files, key=None, spool=None):
    receiver = FixedReceiver(Hello("id", FRAMES, PLAN), spool or io.BytesIO(), key)
    for candidates in zip(*files, strict=True):
        if not receiver.reason_to_stop:
            receiver.add(candidates)
    listed = receiver.file_list()
    return listed, [b"".join(file.content()) for file in listed.files]


def test_lists_do_not_multiply():
    contents, spool = [b"x" * size for size in (400, 401, 402)], io.BytesIO()
    assert receive(*map(frames, contents), spool=spool)[1] == contents
    assert len(spool.getvalue()) == 3 * FRAMES * (8 + 100)


def test_candidates_that_link_and_lead_nowhere_are_dropped():
    true = frames(b"true" * 100, distance=9)
    near = [Candidate(each.message[:-1] + b"?", 1, ()) for each in true]
    listed, contents = receive(near, true)
    assert contents == [b"true" * 100]
    assert listed.receipt().corrupted == [9 * FRAMES]


def test_the_true_file_survives_collisions_in_the_links(monkeypatch):
    monkeypatch.setattr(envelope, "link_to", lambda message: bytes(32))
    true, fake = frames(b"t" * 400), frames(b"f" * 400)
    receiver = FixedReceiver(Hello("id", FRAMES, PLAN), io.BytesIO())
    for frame in range(FRAMES):
        receiver.add([fake[frame], true[frame]] if 4 <= frame < 8 else [true[frame]])
    (file,) = receiver.file_list().files
    assert b"".join(file.content()) == b"t" * 400


class ShortHash:
    """SHA-256 cut to 16 bits, so that a test can do what the model lets James do."""

    def __init__(self, data):
        self._whole = hashlib.sha256(data)
        self.update = self._whole.update

    def digest(self):
        return self._whole.digest()[:2].ljust(32, b"\0")


@pytest.mark.parametrize("key", [None, b"key"])
def test_a_nearer_forgery_with_her_checksum_does_not_push_her_file_out(monkeypatch, key):
    monkeypatch.setattr(envelope, "hashlib", types.SimpleNamespace(sha256=ShortHash))
    header, seen = envelope._HEADER.pack(1, 4, 1, b"a"), {}
    for number in itertools.count():
        fake = number.to_bytes(4)
        if (true := seen.setdefault(ShortHash(header + fake).digest(), fake)) != fake:
            break
    listed, contents = receive(frames(true, 9, key), frames(fake, 1, key), key=key)
    assert contents == [fake, true]
    assert len(set(listed.receipt().digests)) == 1


def test_one_file_under_two_signatures_is_listed_once():
    assert receive(frames(b"same", 1), frames(b"same", 2, key=b"key"))[1] == [b"same"]


def test_chains_that_double_with_each_frame_are_refused(monkeypatch):
    monkeypatch.setattr(envelope, "link_to", lambda message: bytes(32))
    pair = [Candidate(bytes(99) + bytes([last]), 0, ()) for last in range(2)]
    with pytest.raises(PeerError, match=r"128 ways.*collisions in SHA-256"):
        receive(*([candidate] * FRAMES for candidate in pair))


def test_files_past_the_budget_are_listed_only_if_there_is_no_other():
    assert receive(frames(b"far", 101), frames(b"near", 100))[1] == [b"near"]
    listed, contents = receive(frames(b"far", 107))
    assert (contents, listed.receipt().excess) == ([b"far"], [7])


def test_a_key_picks_the_authentic_file_even_if_it_is_farther():
    files = frames(b"plain"), frames(b"forged", key=b"guess"), frames(b"true", 50, key=b"key")
    assert receive(*files)[1] == [b"plain", b"forged", b"true"]
    assert receive(*files, key=b"key")[1] == [b"true"]


@pytest.mark.parametrize(("key", "reason"), [(None, "not signed, and"), (b"other", "wrong key")])
def test_a_wrong_key_says_so(key, reason):
    listed, contents = receive(frames(b"true", key=key), key=b"key")
    assert not contents
    assert reason in listed.reason


def test_a_lost_frame_is_named():
    broken = frames(b"true")
    broken[4] = Candidate(bytes([1]) * 100, 0, ())
    assert "frame 5 of 12 cannot be decoded" in receive(broken)[0].reason
