import errno
import io
import os

import pytest

from weldon_bob.store import Folder, Stream
from weldon_common.errors import UsageError, WeldonError


def test_a_longer_list_goes_under_the_transfer_and_never_into_an_old_folder(tmp_path):
    files = [("a", [b"1"]), ("a", [b"2"])]
    paths = Folder(tmp_path).save("id", files) + Folder(tmp_path).save("id", files)
    assert {str(path.relative_to(tmp_path)): path.read_bytes() for path in paths} == {
        "id/1/a": b"1",
        "id/2/a": b"2",
        "id (2)/1/a": b"1",
        "id (2)/2/a": b"2",
    }


@pytest.mark.parametrize("hard_links", [True, False])
def test_nothing_is_overwritten_or_followed(tmp_path, monkeypatch, hard_links):
    def unsupported(*_):
        raise OSError(errno.EPERM, "no hard links here")

    if not hard_links:
        monkeypatch.setattr(os, "link", unsupported)
    out = Folder(tmp_path / "out")
    (out.path / "a.txt").write_bytes(b"old")
    (out.path / "a (2).txt").symlink_to(tmp_path / "outside")
    (out.path / "a (3).txt").mkdir()
    (path,) = out.save("id", [("a.txt", [b"n", b"ew"])])
    assert (path.name, path.read_bytes()) == ("a (4).txt", b"new")
    assert (out.path / "a.txt").read_bytes() == b"old"
    assert not (tmp_path / "outside").exists()
    assert len(list(out.path.iterdir())) == 4


@pytest.mark.parametrize("name", ["é" * 125 + ".txt", "a." + "b" * 253, "\ufffd" * 255])
def test_the_longest_names_survive_a_clash(tmp_path, name):
    paths = [Folder(tmp_path).save("id", [(name, [bytes([n])])])[0] for n in range(2)]
    assert [path.read_bytes() for path in paths] == [b"\0", b"\1"]


@pytest.mark.parametrize("others", [[], [("first", [b"whole"])]])
def test_a_failed_write_leaves_nothing(tmp_path, others):
    def content():
        yield b"half"
        assert not list(tmp_path.rglob("a"))
        raise OSError(errno.ENOSPC, "full")

    with pytest.raises(OSError, match="full"):
        Folder(tmp_path).save("id", [*others, ("a", content())])
    assert not list(tmp_path.iterdir())


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(UsageError, match="is a file"):
        Folder(tmp_path / "file")


def test_a_stream_takes_one_file_only():
    stream = io.BytesIO()
    with pytest.raises(WeldonError, match="2 files"):
        Stream(stream).save("id", [("a", [b"1"]), ("a", [b"2"])])
    assert stream.getvalue() == b""
