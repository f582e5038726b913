"""What Bob keeps on disk of the transfers that can resume: a hidden folder for each.

    .weldon-TRANSFER/journal    every block, with his answer
                     list/      his list, whole and synced, until it has been moved into place
                     receipt    made once the list is whole, and kept until Alice has it

The receipt is the point of no return. Before it nothing has a public name, and after it nothing is
written again, so a file appears once wherever Bob is killed.
"""

import contextlib
import os
import shutil
import tempfile
import time
from collections.abc import Container, Sequence
from pathlib import Path
from typing import IO

from weldon_bob.store import Folder, Named, Store
from weldon_common.errors import WeldonError
from weldon_common.files.journal import Journal
from weldon_common.files.transcript import Role
from weldon_common.network.limits import Limits
from weldon_common.network.resuming import RESUMABLE_ID

_PREFIX = ".weldon-"


class Unfinished:
    """All the folders. They are in the store's own, or else in a temporary one."""

    def __init__(self, store: Store, limits: Limits) -> None:
        self._store, self._limits = store, limits
        self._root = store.path if isinstance(store, Folder) else None
        self._temporary = contextlib.ExitStack()
        #: The bytes of each journal.
        self._sizes: dict[str, int] = {}
        self._total = 0

    def close(self) -> None:
        self._temporary.close()

    def open(self, transfer: str) -> IO[bytes]:
        """The file of a transfer's journal, which is empty if he has none."""
        (folder := self._folder(transfer)).mkdir(parents=True, exist_ok=True)
        (folder / "journal").touch()  # Its time is that of Alice's last call.
        return (folder / "journal").open("r+b")

    def account(self, transfer: str, size: int) -> None:
        self._total += size - self._sizes.pop(transfer, 0)
        if size:
            self._sizes[transfer] = size

    def make_room(self, transfer: str, size: int) -> None:
        """No journal gives way to another, or a stranger's could push out Alice's."""
        if self._total + size > (most := self._limits.unfinished):
            raise WeldonError(
                f"Bob's unfinished transfers have reached his limit of {most:,} bytes "
                "(--max-unfinished); he keeps what he has of this one"
            )
        self.account(transfer, self._sizes.get(transfer, 0) + size)

    def remove(self, transfer: str) -> None:
        folder = self._folder(transfer)
        with contextlib.suppress(OSError):  # A journal without its receipt would be saved again.
            (folder / "journal").unlink()
        shutil.rmtree(folder, ignore_errors=True)
        self.account(transfer, 0)

    def sweep(self, in_use: Container[str]) -> list[str]:
        """Remove those that are too old, and then the oldest while all are too large together."""
        found: list[tuple[float, str]] = []
        for folder in self._root.glob(f"{_PREFIX}r-*/") if self._root else ():
            transfer = folder.name.removeprefix(_PREFIX)
            if RESUMABLE_ID.fullmatch(transfer) and transfer not in in_use:
                with contextlib.suppress(OSError):
                    journal = folder / "journal"
                    status = (journal if (kept := journal.exists()) else folder).stat()
                    self.account(transfer, status.st_size if kept else 0)
                    found.append((status.st_mtime, transfer))
        for gone in self._sizes.keys() - {transfer for _, transfer in found}:
            if gone not in in_use:
                self.account(gone, 0)
        removed, limits = [], self._limits
        for touched, transfer in sorted(found):
            if touched < time.time() - limits.resume or self._total > limits.unfinished:
                self.remove(transfer)
                removed.append(transfer)
        return removed

    def receipt(self, transfer: str) -> bytes | None:
        path = self._folder(transfer) / "receipt"
        with contextlib.suppress(FileNotFoundError), path.open("r+b") as file:
            return Journal(file, Role.BOB).heading
        return None

    def conclude(self, transfer: str, files: Sequence[Named], receipt: bytes) -> None:
        """Make the list safe, and then the receipt. `deliver` does the rest."""
        folder = self._folder(transfer)
        shutil.rmtree(folder / "list", ignore_errors=True)
        store = Folder(folder / "list") if isinstance(self._store, Folder) else self._store
        if files:
            store.save(transfer, files)
        with (folder / "receipt").open("w+b") as file:
            Journal(file, Role.BOB).begin(receipt)
            os.fsync(file.fileno())

    def deliver(self, transfer: str) -> list[Path] | None:
        """Move a concluded list into place. None if that had all been done before."""
        staged = self._folder(transfer) / "list"
        if not isinstance(self._store, Folder) or not staged.is_dir():
            return None
        paths = [path for entry in list(staged.iterdir()) for path in self._store.adopt(entry)]
        shutil.rmtree(staged)
        return paths

    def _folder(self, transfer: str) -> Path:
        if self._root is None:
            made = tempfile.TemporaryDirectory(prefix="weldon-", ignore_cleanup_errors=True)
            self._root = Path(self._temporary.enter_context(made))
        return self._root / f"{_PREFIX}{transfer}"
