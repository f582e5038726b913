"""Where Bob puts his list. A file appears under its name whole, on disk, and over no other."""

import contextlib
import errno
import itertools
import os
import re
import secrets
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO, Protocol

from weldon_common.errors import UsageError, WeldonError
from weldon_common.files.envelope import NAME_BYTES
from weldon_common.text import cause

#: A sender's name for a file, and its content in pieces.
Named = tuple[str, Iterable[bytes]]

# Separators, control characters, and the marks that make text read backwards.
_UNSAFE = re.compile(r"[/\\\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_UNSAFE_ON_WINDOWS = re.compile(r'(?i)[<>:"|?*]|[. ]$|^(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$))')
_LONGEST_SUFFIX = 16


class Store(Protocol):
    def spool(self, size: int) -> IO[bytes]:
        """A scratch file for a transfer of about `size` bytes, gone when it is closed."""
        ...

    def save(self, transfer: str, files: Sequence[Named]) -> list[Path]:
        """Keep a list of one or more files."""
        ...


def safe_name(name: str) -> str:
    """A name that stays inside its folder.

    >>> safe_name("../etc/passwd"), safe_name(".."), safe_name("-é 1.txt")
    ('.._etc_passwd', 'unnamed', '-é 1.txt')
    """
    name = _UNSAFE.sub("_", name)
    if os.name == "nt":
        name = _UNSAFE_ON_WINDOWS.sub("_", name)
    return name if name.strip(". ") else "unnamed"


def _choices(name: str) -> Iterator[str]:
    """`a.txt`, `a (2).txt`, `a (3).txt` and so on, each short enough for a file system."""
    suffix = Path(name).suffix if len(Path(name).suffix) <= _LONGEST_SUFFIX else ""
    stem = name.removesuffix(suffix).encode()
    for copy in itertools.count(1):
        ending = suffix if copy == 1 else f" ({copy}){suffix}"
        yield stem[: NAME_BYTES - len(ending.encode())].decode(errors="ignore") + ending


class Folder:
    """Writes a list of one as NAME, and a longer list as TRANSFER/1/NAME, TRANSFER/2/NAME, ..."""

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

    def save(self, transfer: str, files: Sequence[Named]) -> list[Path]:
        if len(files) == 1:
            return [_write(self.path, *files[0])]
        for name in _choices(transfer):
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


def _write(folder: Path, name: str, content: Iterable[bytes]) -> Path:
    partial = folder / f".weldon-{secrets.token_hex(8)}.partial"
    try:
        with partial.open("xb") as file:
            file.writelines(content)
            file.flush()
            os.fsync(file.fileno())
        choices = (folder / choice for choice in _choices(safe_name(name)))
        path = next(path for path in choices if _claim(partial, path))
    finally:
        partial.unlink(missing_ok=True)
    _sync(folder)
    return path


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
        partial.replace(path)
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
    """Writes a list of one to a stream, such as standard output."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream

    def spool(self, size: int) -> IO[bytes]:
        return tempfile.TemporaryFile()

    def save(self, transfer: str, files: Sequence[Named]) -> list[Path]:
        if len(files) > 1:
            raise WeldonError(
                f"Bob's list has {len(files)} files, and standard output takes one: "
                "give both ends a --key-file, or give Bob a folder as --out"
            )
        self._stream.writelines(files[0][1])
        self._stream.flush()
        return []
