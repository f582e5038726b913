"""Bob over a whole transfer: from the frames he received to his list of files.

The result is a function of the hello, the symbols, his seeds and the key, and of nothing else.
"""

import operator
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from weldon_bob.chains import Chain, Chains
from weldon_bob.decoder import Candidate, decode_blocks
from weldon_bob.frame import PackedBlocks
from weldon_common.errors import PeerError
from weldon_common.files import envelope
from weldon_common.files.report import Report
from weldon_common.network.events import FrameDecoded
from weldon_common.network.wire import Hello, Receipt

_UNAUTHENTIC = {
    "no": "the file is not signed, and Bob has a key: give Alice the same --key-file",
    "wrongly": "wrong key: the file is not signed with Bob's key, so the two --key-file "
    "differ or James forged it",
}


@dataclass(frozen=True)
class Found:
    """A file of Bob's list."""

    label: envelope.Label
    chain: Chain
    #: Symbols past the budget in its worst frame, or 0.
    excess: int


@dataclass(frozen=True)
class FileList:
    """Bob's list, nearest first, or why it is empty."""

    hello: Hello
    files: list[Found]
    reason: str = ""
    #: Whether Bob has a key, and so lists only what is signed with it.
    keyed: bool = False

    def receipt(self) -> Receipt:
        return Receipt(
            [file.label.digest for file in self.files],
            [file.chain.corrupted for file in self.files],
            [file.excess for file in self.files],
            self.reason,
            self.keyed,
        )

    def report(self, seconds: float, paths: Sequence[Path] = ()) -> Report:
        first = self.files[0] if self.files else None
        return Report(
            transfer=self.hello.transfer,
            plan=self.hello.plan,
            frames=self.hello.frames,
            delivered=first is not None,
            reason=self.reason,
            name=first.label.name if first else None,
            size=first.label.size if first else None,
            list_size=len(self.files),
            corrupted=first.chain.corrupted if first else None,
            excess=first.excess if first else 0,
            stages=first.chain.stages if first else 0,
            seconds=seconds,
            key_checked=self.keyed if first and first.label.is_signed else None,
            paths=tuple(paths),
        )


class Receiver:
    """Takes frames in order until `finished`, and then gives its `file_list`."""

    def __init__(self, hello: Hello, spool: IO[bytes], key: bytes | None = None) -> None:
        self._hello, self._key = hello, key
        self._chains = Chains(hello.plan.message_bytes, spool)
        self._frames = 0

    @property
    def finished(self) -> bool:
        """Whether every frame is in, or one was lost and the rest cannot help."""
        return self._frames == self._hello.frames or not self._chains.alive

    def decode(self, blocks: PackedBlocks) -> FrameDecoded:
        """Decode the next frame."""
        started, frame = time.monotonic(), self._frames
        candidates = decode_blocks(self._hello.plan, blocks)
        self.add(candidates)
        distances = tuple(candidate.distance for candidate in candidates)
        stages = candidates[0].stages if candidates else ()
        seconds = time.monotonic() - started
        return FrameDecoded(self._hello.transfer, frame, distances, stages, seconds)

    def add(self, candidates: Sequence[Candidate]) -> None:
        """Take the next frame, already decoded."""
        self._chains.extend(candidates)
        self._frames += 1

    def file_list(self) -> FileList:
        """The intact files within the budget. Only if there are none, those past it."""
        hello = self._hello
        surely = "must have" if hello.plan.full_feedback else "has almost surely"
        reason = (
            f"frame {self._frames} of {hello.frames} cannot be decoded, so James {surely} "
            f"changed more than the {hello.plan.budget:,} symbols that the plan allows"
        )
        files: list[Found] = []
        rejected: list[str] = []
        for chain in sorted(self._chains.alive, key=lambda chain: (chain.worst, chain.corrupted)):
            try:
                label = envelope.inspect(self._chains.messages(chain))
            except PeerError as error:
                if chain.worst <= hello.plan.budget:
                    rejected.append(f"nothing that was decoded is intact: {error}")
                continue
            if self._key and (signed := label.signed(self._key, hello.transfer)) != "yes":
                rejected.insert(0, _UNAUTHENTIC[signed])
                continue
            excess = max(0, chain.worst - hello.plan.budget)
            found = Found(label, chain, excess)
            if not any(self._same(found, other) for other in files):
                files.append(found)
        listed = [file for file in files if not file.excess] or files
        return FileList(hello, listed, "" if listed else [*rejected, reason][0], bool(self._key))

    def _same(self, one: Found, other: Found) -> bool:
        """Checksums may collide, so only the bytes themselves can say that two files are one."""
        labels = {(file.label.digest, file.label.name, file.label.size) for file in (one, other)}
        return len(labels) == 1 and all(map(operator.eq, self.content(one), self.content(other)))

    def content(self, file: Found) -> Iterator[bytes]:
        return envelope.content_of(self._chains.messages(file.chain))
