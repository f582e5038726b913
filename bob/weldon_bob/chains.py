"""Joins the lists of successive frames into whole files.

A candidate extends every chain whose last message it links to. It can link to two only through a
collision in SHA-256, so there are no more chains than one frame has candidates. If James does find
a collision both are kept: the list grows, and the true file is still in it. But a collision in each
frame would double the chains each time, so past a bound Bob refuses the transfer and says why.
"""

import io
import struct
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import IO

from weldon_bob.decoder import Candidate
from weldon_common.errors import PeerError
from weldon_common.files import envelope

_PARENT = struct.Struct(">q")
_NO_PARENT = -1
#: Chains beyond one for each candidate. Each takes a message's room on disk in every frame.
MAX_EXTRA_CHAINS = 64


@dataclass(frozen=True)
class Chain:
    """One candidate from each frame so far."""

    #: What the next frame's message must start with.
    link: bytes
    #: Where in the spool its last message is.
    offset: int = _NO_PARENT
    #: The sum and the largest of its frames' distances.
    corrupted: int = 0
    worst: int = 0
    stages: int = 0


class Chains:
    """Messages go to `spool`, each behind its parent's offset, so memory does not grow."""

    def __init__(self, message_bytes: int, spool: IO[bytes], *, linked: bool = True) -> None:
        self._message_bytes = message_bytes
        self._spool = spool
        self.alive = [Chain(envelope.FIRST_LINK if linked else b"")]

    def extend(self, candidates: Iterable[Candidate]) -> None:
        """Add the next frame's list. Chains that nothing links to are dropped."""
        nearest: dict[bytes, Candidate] = {}
        for candidate in candidates:
            if candidate.distance < nearest.setdefault(candidate.message, candidate).distance:
                nearest[candidate.message] = candidate
        linked = [
            (chain, candidate)
            for candidate in nearest.values()
            for chain in self.alive
            if candidate.message.startswith(chain.link)
        ]
        if len(linked) > len(nearest) + MAX_EXTRA_CHAINS:
            raise PeerError(
                f"the frames link up in {len(linked):,} ways, too many to follow, "
                "which takes collisions in SHA-256"
            )
        self.alive = [self._append(chain, candidate) for chain, candidate in linked]

    def _append(self, chain: Chain, candidate: Candidate) -> Chain:
        offset = self._spool.seek(0, io.SEEK_END)
        self._spool.write(_PARENT.pack(chain.offset) + candidate.message)
        return Chain(
            envelope.link_to(candidate.message),
            offset,
            chain.corrupted + candidate.distance,
            max(chain.worst, candidate.distance),
            chain.stages + len(candidate.stages),
        )

    def messages(self, chain: Chain) -> Iterator[bytes]:
        """A chain's messages, from the first frame on."""
        offsets, offset = array("q"), chain.offset
        while offset != _NO_PARENT:
            offsets.append(offset)
            self._spool.seek(offset)
            (offset,) = _PARENT.unpack(self._spool.read(_PARENT.size))
        for offset in reversed(offsets):
            self._spool.seek(offset + _PARENT.size)
            yield self._spool.read(self._message_bytes)
