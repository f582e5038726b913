import os
import threading
import types

import pytest

from weldon_alice import source as sources
from weldon_alice.source import open_file, open_stream
from weldon_common.errors import FileError
from weldon_common.files import envelope

SIZE = 3 << 20


def send(path, meanwhile):
    """The content of the file's frames, with `meanwhile` called after the first."""
    path.write_bytes(b"a" * SIZE)
    os.utime(path, (1, 1))
    with open_file(path) as source:
        sealer = envelope.Sealer(source.name, source.size, source.content, 1 << 19)
        messages = [next(sealer)]
        meanwhile()
        messages += [next(sealer) for _ in range(6)]
    envelope.inspect(messages)
    return b"".join(envelope.content_of(messages))


@pytest.mark.parametrize("size", [SIZE - 1, SIZE, SIZE + 1])
@pytest.mark.parametrize("time_put_back", [False, True])
def test_a_file_that_is_overwritten_in_place_is_not_sealed(tmp_path, size, time_put_back):
    def overwrite():
        path.write_bytes(b"b" * size)
        if time_put_back:
            os.utime(path, (1, 1))

    with pytest.raises(FileError, match="changed while it was being sent"):
        send(path := tmp_path / "file", overwrite)


def test_a_file_that_is_replaced_whole_is_sent_as_it_was(tmp_path):
    (new := tmp_path / "new").write_bytes(b"b")
    assert send(path := tmp_path / "file", lambda: new.replace(path)) == b"a" * SIZE


def test_a_non_blocking_pipe_is_read_to_its_end():
    reading, writing = os.pipe()
    os.set_blocking(reading, False)
    drained = threading.Event()

    class Watched:
        def fileno(self):
            return reading

        def read(self, size):
            if (piece := pipe.read(size)) is None:
                drained.set()
            return piece

    def finish():
        drained.wait()
        os.write(writing, b"late")
        os.close(writing)

    os.write(writing, b"early ")
    threading.Thread(target=finish, daemon=True).start()
    with os.fdopen(reading, "rb") as pipe, open_stream("a", Watched()) as source:
        assert source.content.read() == b"early late"


def claim(monkeypatch, **claims):
    """Have the system say this of every file that Alice opens."""

    def fstat(descriptor):
        true = os.fstat(descriptor)
        names = ("st_mode", "st_size", "st_mtime_ns", "st_ctime_ns")
        return types.SimpleNamespace(**{name: getattr(true, name) for name in names} | claims)

    monkeypatch.setattr(sources, "os", types.SimpleNamespace(fstat=fstat))


@pytest.mark.parametrize("claimed", [0, 6, 7, 8, 4096])
def test_a_file_that_does_not_know_its_size_is_sent_whole(tmp_path, monkeypatch, claimed):
    (tmp_path / "file").write_bytes(b"content")
    claim(monkeypatch, st_size=claimed)
    with open_file(tmp_path / "file") as source:
        assert source.piece(100, 0) == (b"content", True)


def test_on_windows_a_large_file_whose_times_stand_still_is_read_again(tmp_path, monkeypatch):
    claim(monkeypatch, st_mtime_ns=0, st_ctime_ns=0)
    monkeypatch.setattr(sources, "_REREAD_BYTES", 0)
    monkeypatch.setattr(sources, "sys", types.SimpleNamespace(platform="win32"))
    with pytest.raises(FileError, match="changed while it was being sent"):
        send(path := tmp_path / "file", lambda: path.write_bytes(b"b" * SIZE))
