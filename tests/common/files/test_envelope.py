import hashlib
import hmac
import io
import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from weldon_common.errors import FileError, PeerError, UsageError
from weldon_common.files import envelope


def sealed(name, content, room, **options):
    sealer = envelope.Sealer(name, len(content), io.BytesIO(content), room + 32, **options)
    return sealer, list(itertools.islice(sealer, -(-envelope.sealed_size(len(content)) // room)))


def test_version_1_is_laid_out_as_documented():
    header = b"\x01" + (5).to_bytes(8) + b"\x02" + "é".encode().ljust(255, b"\0")
    checksum = hashlib.sha256(header + b"hello").digest()
    signature = hmac.digest(b"key", checksum + b"id", "sha256")
    whole = (header + b"hello" + checksum + signature).ljust(400, b"\0")
    first = bytes(32) + whole[:200]
    _, messages = sealed("é", b"hello", 200, key=b"key", transfer="id")
    assert messages == [first, hashlib.sha256(first).digest() + whole[200:]]


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.text(max_size=60), st.binary(max_size=600), st.integers(1, 1200))
def test_any_file_comes_out_as_it_went_in(name, content, room):
    sealer, messages = sealed(name, content, room)
    label = envelope.inspect(messages)
    assert (label.name, label.size, label.digest) == (name, len(content), sealer.digest)
    assert b"".join(envelope.content_of(messages)) == content
    assert envelope.inspect([*messages, next(sealer)]) == label


def test_every_changed_byte_is_noticed():
    _, (message,) = sealed("a", b"content", 400, key=b"key", transfer="id")
    assert envelope.inspect([message]).signed(b"key", "id") == "yes"
    for place in range(envelope.LINK_BYTES, len(message)):
        damaged = bytearray(message)
        damaged[place] ^= 1
        try:
            assert envelope.inspect([bytes(damaged)]).signed(b"key", "id") == "wrongly"
        except PeerError:
            continue


def test_a_signature_holds_for_one_key_and_one_transfer():
    label = envelope.inspect(sealed("a", b"", 400, key=b"key", transfer="id")[1])
    assert label.signed(b"other", "id") == label.signed(b"key", "other") == "wrongly"
    assert envelope.inspect(sealed("a", b"", 400)[1]).signed(b"key", "") == "no"


@pytest.mark.parametrize(
    ("start", "reason"), [(b"\x02", "version 2"), (b"\x01" + b"\xff" * 8, "longer than the frames")]
)
def test_absurd_headers_are_named(start, reason):
    with pytest.raises(PeerError, match=reason):
        envelope.inspect([bytes(32) + start.ljust(400, b"\0")])


@pytest.mark.parametrize("content", [b"1234", b"123456"])
def test_a_file_that_changes_size_is_not_sealed(content):
    with pytest.raises(FileError, match="changed size"):
        next(envelope.Sealer("a", 5, io.BytesIO(content), 1000))


def test_a_name_that_does_not_fit_is_refused():
    with pytest.raises(UsageError, match="255 bytes"):
        envelope.seal("é" * 128, b"", 1000)
