"""Where Alice keeps her journals, and whether one is of the transfer that she is about to make."""

import contextlib
import hashlib
import hmac
import itertools
import os
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Self

import filelock

from weldon_common import notices
from weldon_common.caching.shelf import cache_folder
from weldon_common.errors import PeerError
from weldon_common.network import wire
from weldon_common.network.resuming import new_ticket
from weldon_common.text import cause

#: A journal that has not been touched for so many seconds is removed.
_KEPT_SECONDS = 30 * 86_400
_CHANGES = {
    "file": "the file has changed since the last try",
    "key": "the key is not that of the last try",
    "plan": "the options give another plan than at the last try",
}


@dataclass(frozen=True)
class Heading:
    """The start of her journal: the ticket, and a hash of each thing that her blocks depend on."""

    ticket: bytes
    file: bytes
    key: bytes
    plan: bytes

    @classmethod
    def of(cls, ticket: bytes, checksum: bytes, key: bytes | None, hello: wire.Hello) -> Self:
        plan = hashlib.sha256(wire.dump({"frames": hello.frames, **hello.plan.to_wire()})).digest()
        return cls(ticket, checksum, hmac.digest(key, ticket, "sha256") if key else b"", plan)

    def encode(self) -> bytes:
        return wire.dump({"type": "heading", **vars(self)})

    @classmethod
    def parse(cls, data: bytes) -> Self:
        fields = wire.load(data, "heading")
        return cls(*(wire.get(fields, name, bytes) for name in ("ticket", *_CHANGES)))


def heading_after(
    old: bytes | None, checksum: bytes, key: bytes | None, hello: wire.Hello
) -> tuple[Heading, str]:
    """The heading to go on with. If it is not the old one, also why."""
    why = ""
    if old is not None:
        try:
            was = Heading.parse(old)
        except PeerError:
            why = "her journal is damaged"
        else:
            now = Heading.of(was.ticket, checksum, key, hello)
            if now == was:
                return was, ""
            why = next(why for name, why in _CHANGES.items() if vars(now)[name] != vars(was)[name])
    return Heading.of(new_ticket(), checksum, key, hello), why


@contextlib.contextmanager
def journal_file(origin: str | None) -> Iterator[IO[bytes]]:
    """The file for whatever `origin` names. It is removed if it is left empty.

    Without an origin, or a cache folder that can be written, it ends with this process.
    """
    with contextlib.ExitStack() as stack:
        file = None
        try:
            file = None if origin is None else _claim(origin, stack)
        except OSError as error:
            notices.logger.warning(
                f"Alice cannot keep a journal ({cause(error)}), so this transfer will outlive a "
                "cut but not her. Set WELDON_CACHE to a folder that can be written."
            )
        yield file or stack.enter_context(tempfile.TemporaryFile())


def _claim(origin: str, stack: contextlib.ExitStack) -> IO[bytes]:
    """An Alice who is sending the same file meanwhile keeps hers, and this one takes the next."""
    if (cache := cache_folder()) is None:
        raise OSError("there is no home folder")
    (folder := cache / "resume").mkdir(0o700, parents=True, exist_ok=True)
    for old in folder.iterdir():
        with contextlib.suppress(OSError):
            if old.stat().st_mtime < time.time() - _KEPT_SECONDS:
                old.unlink()
    stem = hashlib.sha256(origin.encode(errors="surrogatepass")).hexdigest()[:32]
    for copy in itertools.count(1):
        path = folder / f"{stem}-{copy}.journal"
        with contextlib.suppress(filelock.Timeout):
            lock = filelock.FileLock(path.with_suffix(".lock"), timeout=0, thread_local=False)
            stack.enter_context(lock)
            break
    stack.callback(_remove_if_empty, path)
    flags = os.O_RDWR | os.O_CREAT | getattr(os, "O_BINARY", 0)
    return stack.enter_context(os.fdopen(os.open(path, flags, 0o600), "r+b"))


def _remove_if_empty(path: Path) -> None:
    with contextlib.suppress(OSError):
        if not path.stat().st_size:
            path.unlink()
