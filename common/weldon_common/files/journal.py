"""A journal, version 1: a transcript that is safe to go on from.

    entry:  some messages of a transcript | a check (16)

A check is a hash of its entry and of the check before. Reading stops at the first entry that is
torn or damaged, so what is read is always a prefix of what was written. The first entry has the
version and the owner's heading. Each later one ends in one of Bob's *answers*, a `feedback` or a
`verdict`. The journal only calls its file's methods, so a `BytesIO` will do.
"""

import contextlib
import hashlib
import io
import itertools
from collections.abc import Callable, Iterator
from typing import IO, NamedTuple, TypeAlias

from weldon_common.errors import PeerError, UsageError
from weldon_common.files.streams import write_all
from weldon_common.files.transcript import Kind, Role, Transcript, encode_heading, encode_record

VERSION = 1
_CHECK_BYTES = 16
#: No message is this long, so a damaged length is seen before memory is spent on it.
_LONGEST_BYTES = 1 << 28
_ANSWERS = Kind.FEEDBACK, Kind.VERDICT

Record: TypeAlias = tuple[Kind, bytes]


class _Entry(NamedTuple):
    records: list[Record]
    check: bytes
    #: The place in the file after it.
    end: int


class Journal:
    """Opens `file`, and cuts off whatever follows its last sound entry.

    `make_room(size)` is called before so many bytes are added, and may raise. UsageError if a later
    release wrote the file, which is then left as it is.
    """

    def __init__(
        self, file: IO[bytes], role: Role, make_room: Callable[[int], None] = lambda size: None
    ) -> None:
        self._file, self._role, self._make_room = file, role, make_room
        #: What `begin` was given, or None until then.
        self.heading: bytes | None = None
        #: How many answers it holds, and how many blocks those are to.
        self.heard = self.blocks = 0
        #: The last check, which stands for all that the journal holds, and the place after it.
        self.check, self.size = b"", 0
        self._unsealed: list[Record] = []
        #: The bytes that were cut off.
        self.lost = file.seek(0, io.SEEK_END)
        self.keep(None)
        self.lost -= self.size

    def keep(self, answers: int | None) -> None:
        """Drop all that follows so many answers."""
        self.heading, self.heard, self.blocks, self.check, self.size = None, 0, 0, b"", 0
        for entry in self._entries():
            if self.heading is not None and self.heard == answers:
                break
            self._note(entry)
        if self._file.seek(0, io.SEEK_END) > self.size:
            self._file.truncate(self.size)

    def begin(self, heading: bytes, *records: Record) -> None:
        """Start afresh."""
        self._file.truncate(0)
        self.heard, self.blocks, self.check, self.size = 0, 0, b"", 0
        self.seal((Kind.JOURNAL, bytes([VERSION]) + heading), *records)

    def add(self, kind: Kind, message: bytes | str) -> None:
        """Take what a session records. When this returns, an answer is with the system."""
        if isinstance(message, bytes) and kind is Kind.DELIVERED:
            self._unsealed = [(kind, message)]
        elif isinstance(message, bytes) and kind in _ANSWERS:
            records, self._unsealed = self._unsealed, []
            self.seal(*records, (kind, message))

    def seal(self, *records: Record) -> None:
        """Add one entry."""
        check = _check(self.check, list(records))
        data = b"".join(itertools.starmap(encode_record, [*records, (Kind.CHECK, check)]))
        data = data if self.size else encode_heading(self._role) + data
        self._make_room(len(data))
        self._file.seek(self.size)
        write_all(self._file, data)
        self._file.flush()
        self._note(_Entry(list(records), check, self.size + len(data)))

    def records(self) -> Iterator[Record]:
        """All that it holds. Add nothing until they have been read."""
        for entry in self._entries():
            yield from entry.records

    def answers(self) -> Iterator[bytes]:
        return (message for kind, message in self.records() if kind in _ANSWERS)

    def digest(self, answers: int) -> bytes:
        """A hash of so many answers. It is the same at Alice and Bob if they hold the same ones."""
        digest = hashlib.sha256()
        for message in itertools.islice(self.answers(), answers):
            digest.update(len(message).to_bytes(4) + message)
        return digest.digest()

    def _note(self, entry: _Entry) -> None:
        kind, message = entry.records[0]
        if not self.size:
            if kind is not Kind.JOURNAL or message[:1] != bytes([VERSION]):
                raise UsageError(f"the journal is of a later version than {VERSION}")
            self.heading = message[1:]
        self.heard += sum(kind in _ANSWERS for kind, _ in entry.records)
        self.blocks += sum(kind is Kind.FEEDBACK for kind, _ in entry.records)
        self.check, self.size = entry.check, entry.end

    def _entries(self) -> Iterator[_Entry]:
        self._file.seek(0)
        check, records = b"", list[Record]()
        with contextlib.suppress(PeerError, ValueError):  # It has ended, or is damaged here.
            transcript = Transcript(self._file)
            while transcript.role is self._role:
                letter, message = transcript.read(_LONGEST_BYTES)
                if (kind := Kind(letter)) is not Kind.CHECK:
                    records.append((kind, message))
                    continue
                if not records or message != (check := _check(check, records)):
                    return
                yield _Entry(records, check, self._file.tell())
                records = []


def _check(before: bytes, records: list[Record]) -> bytes:
    data = b"".join(itertools.starmap(encode_record, records))
    return hashlib.sha256(before + data).digest()[:_CHECK_BYTES]
