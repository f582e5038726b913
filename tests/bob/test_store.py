import errno
import io
import os
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from weldon_bob.names import fallbacks, numbered, windows_name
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


def test_a_stream_that_takes_a_little_at_a_time_gets_it_all():
    class Sipping(io.BytesIO):
        def write(self, data):
            return super().write(data[:3])

        def writelines(self, pieces):
            for piece in pieces:
                self.write(piece)

    Stream(stream := Sipping()).save("id", [("a", [b"0123456789", b"abcd"])])
    assert stream.getvalue() == b"0123456789abcd"


@pytest.mark.parametrize(
    ("name", "second"),
    [
        ("a.tar.gz", "a (2).tar.gz"),
        ("A.TAR.ZST.gpg", "A (2).TAR.ZST.gpg"),
        ("v1.2.gz", "v1.2 (2).gz"),
        ("my.notes.txt", "my.notes (2).txt"),
        (".profile", ".profile (2)"),
    ],
)
def test_a_second_copy_keeps_its_whole_extension(tmp_path, name, second):
    assert [Folder(tmp_path).save("id", [(name, [])])[0].name for _ in range(2)] == [name, second]


@pytest.mark.parametrize(
    ("refused", "name", "saved"),
    [
        (":", "log 12:30.txt", "log 12_30.txt"),
        ("[^ -~]", "Curaçao 日本.txt", "Curacao __.txt"),
        (".{144}", "x" * 200 + ".tar.gz", "x" * 64 + ".tar.gz"),
        ("exe", "a.exe", "unnamed"),
    ],
)
def test_a_name_that_the_file_system_refuses_gives_way(tmp_path, monkeypatch, refused, name, saved):
    def choosy(real):
        def call(*paths, **options):
            target = paths[1] if real.__name__ == "link" else paths[0]
            if re.search(refused, os.path.basename(target)):  # noqa: PTH119
                raise OSError(errno.EINVAL, "invalid argument")
            return real(*paths, **options)

        return call

    folder = Folder(tmp_path)
    for function in ("link", "open"):
        monkeypatch.setattr(os, function, choosy(getattr(os, function)))
    (path,) = folder.save("id", [(name, [b"kept"])])
    assert (path.name, path.read_bytes(), list(tmp_path.iterdir())) == (saved, b"kept", [path])


def test_no_device_passes_as_a_windows_name():
    names = ["CONIN$", "conout$.txt", "COM¹", "nul .txt", "nul.", "a:b?", "null.txt", "?"]
    safe = ["CONIN$_", "conout$_.txt", "COM¹_", "nul_.txt", "nul_", "a_b_", "null.txt", "_"]
    assert list(map(windows_name, names)) == safe


@given(
    st.lists(st.sampled_from([*". /\\:\0", "nul", "C:", "\u2024", "é" * 99]) | st.text(max_size=3))
)
def test_every_form_of_any_name_stays_in_its_folder(parts):
    for form in fallbacks("".join(parts)):
        name = next(numbered(form))
        assert name not in ("", ".", "..")
        assert not set(name) & set("/\\\0")
        assert len(name.encode()) <= 255
