"""Named entries in cache folders that may be missing, damaged, read-only, full or shared.

An entry is the SHA-256 of its data and then the data, so damage is seen before anything is parsed.
"""

import contextlib
import hashlib
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, TypeVar

from weldon_common.notices import warn_once
from weldon_common.text import cause, printable

T = TypeVar("T")
_DIGEST_BYTES = 32


def cache_folder() -> Path | None:
    """$WELDON_CACHE, or the user's cache folder. None for a user who has no home."""
    if chosen := os.environ.get("WELDON_CACHE"):
        return Path(chosen)
    import platformdirs

    with contextlib.suppress(RuntimeError, KeyError, OSError):
        if (folder := platformdirs.user_cache_path("weldon")).is_absolute():
            return folder
    return None


@dataclass(frozen=True)
class Shelf:
    """Reads from any of `folders`, and writes to the first that lets it."""

    #: Seconds to wait for another process's work. One that runs out has met a stopped process,
    #: which may hold other locks too, so it waits for none after that.
    patience: ClassVar[float] = 20.0

    folders: Sequence[Path]
    #: What the entries are, and the variable that moves them, for a warning.
    holds: str
    variable: str

    def read(self, name: str, parse: Callable[[bytes], T]) -> T | None:
        """The parsed entry, or None if there is none that `parse` takes."""
        for folder in self.folders:
            try:
                entry = (folder / name).read_bytes()
            except OSError:
                continue
            data = entry[_DIGEST_BYTES:]
            if hashlib.sha256(data).digest() == entry[:_DIGEST_BYTES]:
                with contextlib.suppress(Exception):  # Unpickling can raise anything.
                    return parse(data)
            warn_once(
                "damaged-cache",
                f"Some {self.holds} in {printable(str(folder))} are damaged, and are made again.",
            )
        return None

    def write(self, name: str, data: bytes) -> Path | None:
        """Keep an entry, whole or not at all, and return its path."""
        problems = []
        for folder in self.folders:
            partial = folder / f".{os.urandom(8).hex()}.partial"
            try:
                folder.mkdir(parents=True, exist_ok=True)
                partial.write_bytes(hashlib.sha256(data).digest() + data)
                return partial.replace(folder / name)
            except OSError as error:
                problems.append(f"{printable(str(folder))}: {cause(error)}")
                with contextlib.suppress(OSError):
                    partial.unlink()
        problem = problems[0] if problems else "there is no home folder"
        warn_once(
            f"unkept-{self.variable}",
            f"Cannot keep {self.holds} ({problem}), so each run makes them again. "
            f"Set {self.variable} to a folder that can be written.",
        )
        return None

    @contextlib.contextmanager
    def turn(self, name: str) -> Iterator[None]:
        """Wait while another process makes this entry, and then keep the others waiting.

        It only saves work, so where a lock cannot be had the caller goes on without it.
        """
        import filelock  # Slow to import, and needed only when an entry is missing.

        with contextlib.ExitStack() as held:
            for folder in self.folders:
                try:
                    folder.mkdir(parents=True, exist_ok=True)
                    lock = filelock.FileLock(folder / f"{name}.lock")
                    lock.acquire(Shelf.patience)
                except filelock.Timeout:
                    Shelf.patience = 0
                except (OSError, NotImplementedError, RuntimeError):
                    continue
                else:
                    held.callback(_release, lock.release)
                break
            yield


def _release(release: Callable[[], None]) -> None:
    with contextlib.suppress(OSError):
        release()
