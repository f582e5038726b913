"""Bob over a whole transfer: from the frames he received to his list of files.

The result is a function of the hello, the symbols, his seeds and the key, and of nothing else.
"""

import time
from collections.abc import Iterator, Sequence
from typing import IO

from weldon_bob.chains import Chain, Chains
from weldon_bob.decoder import Candidate, decode_blocks
from weldon_bob.file_list import FileList, Found, Sieve
from weldon_bob.frame import PackedBlocks
from weldon_common.errors import PeerError
from weldon_common.files import envelope
from weldon_common.network.events import FrameDecoded
from weldon_common.network.wire import Hello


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
        sieve = Sieve(hello.transfer, self._key, self.content)
        for chain in sorted(self._chains.alive, key=lambda chain: (chain.worst, chain.corrupted)):
            excess = max(0, chain.worst - hello.plan.budget)
            try:
                label = envelope.inspect(self._chains.messages(chain))
            except PeerError as error:
                if not excess:
                    sieve.broken(error)
            else:
                sieve.add(Found(label, chain, chain.corrupted, chain.stages, excess))
        listed = [file for file in sieve.files if not file.excess] or sieve.files
        reason = "" if listed else [*sieve.faults, reason][0]
        return FileList(hello, listed, reason, bool(self._key))

    def content(self, file: Found) -> Iterator[bytes]:
        assert isinstance(file.origin, Chain)
        return envelope.content_of(self._chains.messages(file.origin))
