"""Finished trials on disk, one JSON object a line, so that an interrupted campaign can resume."""

import contextlib
import json
from dataclasses import asdict
from pathlib import Path
from types import TracebackType
from typing import IO, Self

from weldon.simulation.trial import Outcome
from weldon_common.errors import FileError, UsageError
from weldon_common.files.streams import write_all
from weldon_common.notices import warn_once
from weldon_common.text import cause

_FORMAT, _VERSION = "weldon-arena-journal", 1
_HEADER = json.dumps({"format": _FORMAT, "version": _VERSION}).encode() + b"\n"


class Journal:
    """Outcomes by `Trial.key`. The file is only ever added to.

    One that is not `wanted` is a cache. If it is damaged it starts again, and if it cannot be
    written the outcomes are only in memory, and `path` is None.
    """

    def __init__(self, path: Path | None, *, wanted: bool = True) -> None:
        self.path, self._wanted = path, wanted
        self.outcomes: dict[str, Outcome] = {}
        self._file: IO[bytes] | None = None
        try:
            self._open(path)
        except (FileError, UsageError) as error:
            if wanted:
                raise UsageError(str(error)) from None
            self._give_up(str(error))

    def _open(self, path: Path | None) -> None:
        if path is None:
            raise UsageError("there is no home folder for a journal")
        try:
            if path.exists() and not path.is_file():
                raise UsageError(f"the journal {path} is not a regular file")
            path.parent.mkdir(parents=True, exist_ok=True)
            text = path.read_bytes() if path.exists() else b""
            if text and not self._wanted and not text.startswith(_HEADER):
                text = b""
                path.unlink()
            if text:
                self._read(text)
            self._file = path.open("ab", buffering=0)
        except OSError as error:
            raise UsageError(f"cannot use the journal {path}: {cause(error)}") from None
        if not text.endswith(b"\n"):
            self._write(b"\n" if text else _HEADER)

    def _give_up(self, reason: str) -> None:
        self.discard()
        warn_once("journal", f"This campaign cannot be resumed if it is interrupted: {reason}.")

    def discard(self) -> None:
        """Delete the file, if that can be done."""
        self._close()
        if self.path is not None:
            with contextlib.suppress(OSError):
                self.path.unlink()
        self.path = None

    def record(self, key: str, outcome: Outcome) -> None:
        self.outcomes[key] = outcome
        fields = asdict(outcome)
        if outcome.symbols is None:  # A fixed frame's record stays as release 0.1 reads it.
            del fields["symbols"], fields["repairs"], fields["feedback"]
        self._write(json.dumps({"key": key, **fields}).encode() + b"\n")

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self._close()

    def _close(self) -> None:
        file, self._file = self._file, None
        if file is not None:
            file.close()

    def _write(self, line: bytes) -> None:
        try:
            if self._file is not None:
                write_all(self._file, line)
        except OSError as error:
            reason = f"cannot write the journal {self.path}: {cause(error)}"
            if self._wanted:
                raise FileError(reason) from None
            self._give_up(reason)

    def _read(self, text: bytes) -> None:
        header, *records = (_parse(line) for line in text.splitlines())
        if header.get("format") != _FORMAT:
            raise UsageError(f"{self.path} is not an arena journal; it was left as it is")
        if header.get("version") != _VERSION:
            raise UsageError(
                f"the journal {self.path} has version {header.get('version')!r}, "
                f"and this release reads version {_VERSION}"
            )
        for record in records:
            try:
                key = str(record.pop("key"))
                self.outcomes[key] = Outcome(**record)  # type: ignore[arg-type]
            except (KeyError, TypeError):
                continue  # A line cut short by a crash: that trial runs again.


def _parse(line: bytes) -> dict[str, object]:
    try:
        record = json.loads(line)
    except ValueError:
        return {}
    return record if isinstance(record, dict) else {}
