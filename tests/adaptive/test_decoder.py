"""Segments that no honest Alice would send, carried to Bob over a clean channel."""

import dataclasses
import io
import random

import numpy as np
import pytest

from fuzz.adaptive import deliver
from tests.adaptive.runs import small
from weldon_bob import adaptive_receiver
from weldon_bob.adaptive_receiver import AdaptiveReceiver
from weldon_bob.session import BobSession
from weldon_common.code.adaptive.segment import Name, Purpose, Segment
from weldon_common.errors import PeerError
from weldon_common.files import open_envelope
from weldon_common.network.session import Link
from weldon_common.network.wire import Hello, encode_block

SEALED = open_envelope.seal("name", b"content")


@pytest.fixture
def receiver():
    return AdaptiveReceiver(Hello("id", 1000, small()), io.BytesIO())


def test_pieces_join_by_their_parents(receiver):
    first = deliver(receiver.decoder, Segment(Purpose.PIECE, None, SEALED[:3]))
    deliver(receiver.decoder, Segment(Purpose.PIECE, None, b"another file's"))
    deliver(receiver.decoder, Segment(Purpose.LAST_PIECE, first, SEALED[3:]))
    deliver(receiver.decoder, Segment(Purpose.LAST_PIECE, None, SEALED))
    (file,) = receiver.file_list().files
    assert len(receiver.decoder.files()) == 2
    assert (file.label.name, b"".join(file.content())) == ("name", b"content")


@pytest.mark.parametrize("purpose", Purpose)
def test_a_segment_whose_parent_bob_never_read_is_not_kept(receiver, purpose):
    assert deliver(receiver.decoder, Segment(purpose, Name(0, 0, 5), SEALED)) is None
    assert not receiver.decoder.readings


def test_a_repair_cannot_change_a_whole_reading(receiver):
    whole = deliver(receiver.decoder, Segment(Purpose.LAST_PIECE, None, SEALED))
    assert deliver(receiver.decoder, Segment(Purpose.REPAIR, whole, b"\1\0\0\0\1")) is None
    assert list(receiver.decoder.readings) == [whole]


def test_bob_stops_at_his_limit_on_readings_and_keeps_his_list(receiver, monkeypatch):
    monkeypatch.setattr(adaptive_receiver, "MOST_READINGS", 1)
    deliver(receiver.decoder, Segment(Purpose.LAST_PIECE, None, SEALED))
    assert not receiver.reason_to_stop
    deliver(receiver.decoder, Segment(Purpose.PIECE, None, b""))
    assert "his limit" in receiver.reason_to_stop
    assert len(receiver.file_list().files) == 1


def test_an_envelope_opens_however_it_is_cut_and_not_if_it_is_changed():
    rng = random.Random(0)
    for _ in range(200):
        content = rng.randbytes(rng.randrange(50))
        sealed = bytearray(open_envelope.seal("é" * rng.randrange(5), content))
        cuts = [0, *sorted(rng.choices(range(len(sealed)), k=4)), None]
        pieces = [bytes(sealed[cuts[at] : cuts[at + 1]]) for at in range(5)]
        assert open_envelope.inspect(pieces).size == len(content)
        assert b"".join(open_envelope.content_of(pieces)) == content
        sealed[rng.randrange(len(sealed) - 16)] ^= 1 << rng.randrange(8)
        with pytest.raises(PeerError):
            open_envelope.inspect([bytes(sealed)])


def test_bob_concludes_when_the_hello_runs_out_in_the_middle_of_a_slot():
    plan = small()
    assert plan.slot > 1
    hello = Hello("id", 1, dataclasses.replace(plan, n=plan.block))
    bob = BobSession(hello, {}, AdaptiveReceiver(hello, io.BytesIO()), bytes)
    for message in (encode_block(plan, 0, 0, np.zeros(plan.block, np.uint8)), None):
        job = bob.jobs.popleft()
        job.then(job.work())
        if message:
            bob.receive(Link.INBOUND, message)
    assert "all the blocks that its hello allows" in bob.listed.reason
