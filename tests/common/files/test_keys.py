import codecs

import pytest

from weldon_common.errors import UsageError
from weldon_common.files.keys import parse_key, read_key, write_key

TEXT = "clé secrète\nline two"


@pytest.mark.parametrize(
    "saved",
    [
        TEXT.encode(),
        f"{TEXT}\n".encode(),
        f"\n {TEXT} \n\n".encode(),
        f"{TEXT}\n".replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.encode("utf-8-sig"),
        f"{TEXT}\r\n".encode("utf-16"),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        TEXT.encode("utf-32"),
        TEXT.replace("é", "e\u0301").encode(),
    ],
)
def test_a_key_is_the_same_however_an_editor_saved_it(saved):
    assert parse_key(saved) == TEXT.encode()


def test_a_binary_key_is_taken_whole():
    assert parse_key(b" \x80\r\n\x00\n") == b" \x80\r\n\x00\n"


@pytest.mark.parametrize(
    ("content", "reason"),
    [(b"", "empty"), (codecs.BOM_UTF8 + b"\r\n", "empty"), (bytes(1 << 17), "too long")],
    ids=["nothing", "blank", "huge"],
)
def test_what_is_no_key_is_refused(tmp_path, content, reason):
    (tmp_path / "key").write_bytes(content)
    with pytest.raises(UsageError, match=reason):
        read_key(tmp_path / "key")


def test_a_new_key_is_private_and_replaces_no_other(tmp_path):
    first, second = tmp_path / "first", tmp_path / "second"
    write_key(first)
    write_key(second)
    key = read_key(first)
    assert key != read_key(second)
    assert first.stat().st_mode & 0o077 == 0
    with pytest.raises(UsageError, match="exists"):
        write_key(first)
    assert read_key(first) == key
