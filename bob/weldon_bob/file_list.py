"""Bob's list of files, with the receipt and the report that it makes."""

import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from weldon_common.errors import PeerError
from weldon_common.files import envelope
from weldon_common.files.report import Report
from weldon_common.network.wire import Hello, Receipt

_UNAUTHENTIC = {
    "no": "the file is not signed, and Bob has a key: give Alice the same --key-file",
    "wrongly": "wrong key: the file is not signed with Bob's key, so the two --key-file "
    "differ or James forged it",
}


@dataclass(frozen=True)
class Found:
    """A file of Bob's list, and what must have happened if it is Alice's."""

    label: envelope.Label
    #: Where its receiver keeps it.
    origin: object
    corrupted: int
    stages: int
    #: Symbols past the budget in its worst frame, or 0.
    excess: int = 0
    #: In an adaptive transfer: the symbols up to its last ending, and its repairs.
    symbols: int | None = None
    repairs: int = 0


Content = Callable[[Found], Iterator[bytes]]


@dataclass(frozen=True)
class FileList:
    """Bob's list, nearest first, or why it is empty."""

    hello: Hello
    files: list[Found]
    reason: str = ""
    #: Whether Bob has a key, and so lists only what is signed with it.
    keyed: bool = False
    #: In an adaptive transfer, all the symbols that came.
    symbols: int | None = None

    def receipt(self) -> Receipt:
        return Receipt(
            [file.label.digest for file in self.files],
            [file.corrupted for file in self.files],
            [file.excess for file in self.files],
            self.reason,
            self.keyed,
        )

    def report(self, seconds: float, paths: Sequence[Path] = ()) -> Report:
        first, plan = self.files[0] if self.files else None, self.hello.plan
        symbols = first.symbols if first else self.symbols
        return Report(
            transfer=self.hello.transfer,
            plan=plan,
            frames=self.hello.frames if symbols is None else -(-symbols // plan.n),
            length=symbols,
            delivered=first is not None,
            reason=self.reason,
            name=first.label.name if first else None,
            size=first.label.size if first else None,
            list_size=len(self.files),
            corrupted=first.corrupted if first else None,
            excess=first.excess if first else 0,
            stages=first.stages if first else 0,
            repairs=first.repairs if first else 0,
            seconds=seconds,
            key_checked=self.keyed if first and first.label.is_signed else None,
            paths=tuple(paths),
        )


class Sieve:
    """Keeps one copy of each intact file that Bob may list, and why he turned others away."""

    def __init__(self, transfer: str, key: bytes | None, content: Content) -> None:
        self._transfer, self._key, self._content = transfer, key, content
        self.files: list[Found] = []
        #: The most telling first.
        self.faults: list[str] = []

    def broken(self, error: PeerError) -> None:
        self.faults.append(f"nothing that was decoded is intact: {error}")

    def add(self, found: Found) -> None:
        signed = found.label.signed(self._key, self._transfer) if self._key else ""
        if signed in _UNAUTHENTIC:
            self.faults.insert(0, _UNAUTHENTIC[signed])
        elif not any(_same_bytes(found, other, self._content) for other in self.files):
            self.files.append(found)


def _same_bytes(one: Found, other: Found, content: Content) -> bool:
    """Checksums may collide, so only the bytes themselves can say that two files are one."""
    if len({(file.label.digest, file.label.name, file.label.size) for file in (one, other)}) > 1:
        return False
    # The two may be cut into pieces at different places.
    pieces, held = content(other), io.BytesIO()
    for piece in content(one):
        while piece:
            if not (part := held.read(len(piece))):
                held = io.BytesIO(next(pieces))
            elif not piece.startswith(part):
                return False
            piece = piece[len(part) :]
    return True
