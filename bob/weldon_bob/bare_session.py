"""Bob's side of a transfer on a bare link, with no I/O. He only counts bytes into blocks.

When the line goes quiet he says how many bytes of the next block he holds. He says it once a block
at most, and never in the first, so the block before has always paid for it out of the feedback's
ceiling. His decoder sees neither the counts nor the time.
"""

import heapq
import math
from collections import deque
from collections.abc import Callable
from types import MappingProxyType

from weldon_bob.decoder import DrawSeed
from weldon_bob.receiver import Receiver
from weldon_bob.session import BobSession
from weldon_common.errors import Interrupted, PeerError
from weldon_common.files.transcript import Kind
from weldon_common.network import wire
from weldon_common.network.events import FrameDecoded, VerdictGiven
from weldon_common.network.packing import packed_size
from weldon_common.network.phases import Phase
from weldon_common.network.session import Link, Timeout

#: The line is quiet after twice its usual gap within a block, between these bounds in seconds.
_LEAST_QUIET, _MOST_QUIET = 0.02, 5.0
#: Its usual gap is the longest of the recent ones but for a few, which may be Alice's own pauses.
_RECENT_GAPS, _ODD_GAPS = 32, 2
#: While he decodes he goes on reading, since a serial port cannot wait, but only so much.
_MOST_UNREAD = 1 << 20
_QUIET = PeerError("the line is quiet")


class BareBobSession(BobSession):
    """The inbound link brings bytes, and the feedback connection Alice's stop."""

    peers = MappingProxyType({Link.INBOUND: "the link", Link.FEEDBACK: "Alice"})

    def __init__(
        self,
        hello: wire.Hello,
        fields: wire.Fields,
        receiver: Receiver,
        draw_seed: DrawSeed,
        idle_seconds: float = math.inf,
        *,
        clock: Callable[[], float],
    ) -> None:
        super().__init__(hello, fields, receiver, draw_seed, idle_seconds)
        assert hello.bare is not None
        self._counts, self._clock = hello.bare.counts, clock
        self._block_bytes = packed_size(hello.plan.q, hello.plan.block)
        self._silence = Interrupted(
            f"nothing came over the link for {idle_seconds:g} s: it may be dead or unplugged, "
            "its baud rate wrong, or a filter may be holding bytes back"
        )
        self._unread = bytearray()
        #: The last block in which he may give no count.
        self._counted = hello.first
        self._gaps, self._last_read = deque[float](maxlen=_RECENT_GAPS), 0.0

    def wants(self, link: Link) -> bool:
        full = len(self._unread) >= self._block_bytes + _MOST_UNREAD
        return self.phase in (Phase.OPENING, Phase.STREAMING) and not (
            full and link is Link.INBOUND
        )

    def receive(self, link: Link, message: bytes | str) -> None:
        if link is Link.FEEDBACK:
            return super().receive(link, message)
        if self.phase is not Phase.STREAMING:  # What came before his accept is not hers.
            return
        assert isinstance(message, bytes)
        now = self._clock()
        self._gaps.append(now - self._last_read if self._unread else 0)
        self._last_read = now
        self._unread += message
        self.traffic.forward += len(message)
        self._cut_blocks()

    def lose(self, link: Link, error: PeerError) -> None:
        if self.phase is Phase.OPENING and not self.hello.resume:
            raise error
        if link is Link.FEEDBACK and self.phase is Phase.STREAMING:
            return self.time_out(error)
        super().lose(link, error)

    def time_out(self, error: PeerError) -> None:
        if error is not _QUIET:
            return super().time_out(error)
        self._counted = self._taken
        self._say(Kind.COUNT, wire.encode_count(self.hello.plan, self._taken, len(self._unread)))
        self._wait()

    def _cut_blocks(self) -> None:
        while self._takes_block and len(self._unread) >= self._block_bytes:
            block = bytes(self._unread[: self._block_bytes])
            del self._unread[: self._block_bytes]
            frame, index = divmod(self._taken, self.hello.plan.blocks)
            self._take_block(wire.encode_packed_block(frame, index, block))
        self._wait()

    def _worked(self, event: FrameDecoded | VerdictGiven) -> None:
        super()._worked(event)
        self._cut_blocks()

    def _wait(self) -> None:
        super()._wait()
        if self.timeout and self._counts and self._taken > self._counted:
            gap = heapq.nlargest(_ODD_GAPS + 1, self._gaps)[-1]
            self.timeout = Timeout(min(max(2 * gap, _LEAST_QUIET), _MOST_QUIET), _QUIET)
