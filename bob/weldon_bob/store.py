"""Where Bob puts his list. A file appears under its name whole, on disk, and over no other.

Until a stream has ended, it grows under that name with `.unfinished` added.
"""

import contextlib
import errno
import io
import math
import os
import secrets
import shutil
import stat
import tempfile
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import IO, Protocol

from weldon_bob.names import fallbacks, numbered, safe_name
from weldon_common.errors import UsageError, WeldonError
from weldon_common.files.streams import write_all
from weldon_common.text import cause

#: A sender's name for a file, and its content in pieces.
Named = tuple[str, Iterable[bytes]]
#: A stream is written so much at a time, so that a slow reader can be told from a stalled one.
_WRITE_BYTES, _STALL_SECONDS = 1 << 14, 1.0
_UNFINISHED = ".unfinished"


class Appender(Protocol):
    """Takes the pieces of one stream."""

    #: The file that holds them now, if one does.
    path: Path | None

    def append(self, content: bytes, last: bool) -> None:
        """When it returns, a reader can have these bytes. After the last, all are on disk."""

    def close(self) -> None:
        """Called once, however the stream ended."""


class Store(Protocol):
    @property
    def stalled(self) -> bool:
        """Whether `save` is waiting for a reader who takes nothing."""
        ...

    def spool(self, size: int) -> IO[bytes]:
        """A scratch file for a transfer of about `size` bytes, gone when it is closed."""
        ...

    def save(self, transfer: str, files: Sequence[Named]) -> list[Path]:
        """Keep a list of one or more files."""
        ...

    def begin(self, transfer: str, name: str) -> Appender:
        """Get ready for a stream whose first piece has come."""
        ...


class Folder:
    """Writes a list of one as NAME, and a longer list as TRANSFER/1/NAME, TRANSFER/2/NAME, ..."""

    stalled = False

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self.spool(0).close()
        except FileExistsError:
            raise UsageError(f"{path} is a file, and a folder is needed") from None
        except OSError as error:
            raise UsageError(f"cannot write to the folder {path}: {cause(error)}") from None

    def spool(self, size: int) -> IO[bytes]:
        self.path.mkdir(parents=True, exist_ok=True)
        if shutil.disk_usage(self.path).free < 2 * size:  # The spool, and then the file.
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return tempfile.TemporaryFile(dir=self.path)

    def adopt(self, saved: Path) -> list[Path]:
        """Bring in what `save` made in a folder below this one. A second call adds nothing."""
        if saved.is_dir():
            free = (self.path / name for name in numbered(saved.name))
            root = saved.rename(next(path for path in free if not os.path.lexists(path)))
            paths = sorted(root.glob("*/*"), key=lambda path: int(path.parent.name))
        elif saved.stat().st_nlink > 1:
            paths = [
                path for path in self.path.iterdir() if path.is_file() and path.samefile(saved)
            ]
        else:
            paths = [_name(saved, saved.name, folder=self.path)]
        _sync(self.path)
        return paths

    def save(self, transfer: str, files: Sequence[Named]) -> list[Path]:
        if len(files) == 1:
            return [_write(self.path, *files[0])]
        for name in numbered(safe_name(transfer)):
            with contextlib.suppress(FileExistsError):
                (root := self.path / name).mkdir()
                break
        paths = []
        try:
            for place, file in enumerate(files, 1):
                (folder := root / str(place)).mkdir()
                paths.append(_write(folder, *file))
        except OSError:
            shutil.rmtree(root, ignore_errors=True)  # Part of a list would pass for all of it.
            raise
        _sync(root)
        _sync(self.path)
        return paths

    def begin(self, transfer: str, name: str) -> Appender:
        return _Growing(self.path, name)


class _Growing:
    path: Path | None

    def __init__(self, folder: Path, name: str) -> None:
        self._name, partial = name, _partial(folder)
        try:
            partial.touch(exist_ok=False)
            self.path = _name(partial, name, _UNFINISHED)
        finally:
            partial.unlink(missing_ok=True)
        self._file = self.path.open("ab", buffering=0)

    def append(self, content: bytes, last: bool) -> None:
        write_all(self._file, content)
        if last and (unfinished := self.path):
            os.fsync(self._file.fileno())
            self._file.close()
            self.path = _name(unfinished, self._name)
            unfinished.unlink(missing_ok=True)
            _sync(unfinished.parent)

    def close(self) -> None:
        with contextlib.suppress(OSError):  # The stream has been reported as cut short already.
            self._file.close()


def _partial(folder: Path) -> Path:
    return folder / f".weldon-{secrets.token_hex(8)}.partial"


def _write(folder: Path, name: str, content: Iterable[bytes]) -> Path:
    partial = _partial(folder)
    try:
        with partial.open("xb") as file:
            file.writelines(content)
            file.flush()
            os.fsync(file.fileno())
        path = _name(partial, name)
    finally:
        partial.unlink(missing_ok=True)
    _sync(folder)
    return path


def _name(partial: Path, name: str, mark: str = "", folder: Path | None = None) -> Path:
    """Give a file the first form of this name that the file system takes, with `mark` after it."""

    def claim(form: str) -> Path:
        paths = map((folder or partial.parent).joinpath, numbered(form + mark))
        return next(path for path in paths if _claim(partial, path))

    *forms, plainest = fallbacks(name)
    for form in forms:
        with contextlib.suppress(OSError, UnicodeError):  # Each has its own way to say no.
            return claim(form)
    return claim(plainest)


def _claim(partial: Path, path: Path) -> bool:
    """Give a finished file this name, unless something else has it."""
    try:
        os.link(partial, path)
    except FileExistsError:
        return False
    except OSError:
        # Without hard links, the name is reserved for the instant before the file replaces it.
        try:
            path.touch(exist_ok=False)
        except FileExistsError:
            return False
        try:
            partial.replace(path)
        except OSError:
            path.unlink(missing_ok=True)
            raise
    return True


def _sync(folder: Path) -> None:
    # Windows and some network file systems cannot do this, and need not.
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


class Stream:
    """Writes a list of one, or a stream's pieces, to an open file such as standard output."""

    path: Path | None = None

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        #: When the write that is under way began.
        self._writing = math.inf

    @property
    def stalled(self) -> bool:
        return time.monotonic() - self._writing > _STALL_SECONDS

    def spool(self, size: int) -> IO[bytes]:
        return tempfile.TemporaryFile()

    def save(self, transfer: str, files: Sequence[Named]) -> list[Path]:
        if len(files) > 1:
            raise WeldonError(
                f"Bob's list has {len(files)} files, and standard output takes one: "
                "give both ends a --key-file, or give Bob a folder as --out"
            )
        for piece in files[0][1]:
            self.append(piece, last=False)
        self.append(b"", last=True)
        return []

    def begin(self, transfer: str, name: str) -> Appender:
        return self

    def append(self, content: bytes, last: bool) -> None:
        for start in range(0, len(content), _WRITE_BYTES):
            self._write(content[start : start + _WRITE_BYTES])
        with contextlib.suppress(io.UnsupportedOperation):
            # A network's disk may say only now that it is full.
            if last and stat.S_ISREG(os.fstat(self._stream.fileno()).st_mode):
                os.fsync(self._stream.fileno())

    def close(self) -> None:
        """The file is the caller's."""

    def _write(self, data: bytes) -> None:
        self._writing = time.monotonic()
        try:
            write_all(self._stream, data)
            self._stream.flush()
        finally:
            self._writing = math.inf
