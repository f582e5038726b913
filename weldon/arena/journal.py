"""Finished trials on disk, one JSON object a line, so that an interrupted campaign can resume."""

import json
from dataclasses import asdict
from pathlib import Path
from types import TracebackType
from typing import Self

from weldon.simulation.trial import Outcome
from weldon_common.errors import UsageError

_FORMAT, _VERSION = "weldon-arena-journal", 1
_HEADER = json.dumps({"format": _FORMAT, "version": _VERSION}).encode() + b"\n"


class Journal:
    """Outcomes by `Trial.key`. The file is only ever added to."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.outcomes: dict[str, Outcome] = {}
        try:
            if path.exists() and not path.is_file():
                raise UsageError(f"the journal {path} is not a regular file")
            path.parent.mkdir(parents=True, exist_ok=True)
            text = path.read_bytes() if path.exists() else b""
            if text:
                self._read(text)
            self._file = path.open("ab", buffering=0)
        except OSError as error:
            raise UsageError(f"cannot use the journal {path}: {error.strerror}") from None
        if not text.endswith(b"\n"):
            self._write(b"\n" if text else _HEADER)

    def record(self, key: str, outcome: Outcome) -> None:
        self.outcomes[key] = outcome
        self._write(json.dumps({"key": key, **asdict(outcome)}).encode() + b"\n")

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self._file.close()

    def _write(self, line: bytes) -> None:
        try:
            self._file.write(line)
        except OSError as error:
            raise UsageError(f"cannot write the journal {self.path}: {error.strerror}") from None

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
