import os
import threading

import pytest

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
