"""Keeping Alice's place in a stream that may drop or add bytes. No I/O: the time is passed in.

Bob only counts bytes into blocks, so after a *slip* all that follows is misplaced. Alice lets the
line drain, learns from his count where he stands, and goes on from that byte. She moves only on his
counts and answers, never on the samples, so a James who only changes bytes cannot move her.
docs/proofs.md has the argument, under "Bare links".
"""

import math
from collections import deque

from weldon_common.errors import Interrupted, PeerError

#: She has no more than so many blocks unanswered, or so many bytes if that is more.
_WINDOW_BLOCKS, _WINDOW_BYTES = 4, 2048
#: Bytes are overdue after so many times the longest of the recent waits for an answer, and no
#: sooner than so many seconds.
_CAUTION, _RECENT_WAITS, _LEAST_SECONDS = 3, 16, 1.0
#: Until she has timed a line of unknown speed, she allows for this one. A byte is ten bits on it.
_SLOW_BAUD = 9600
#: When bytes that she sent again do not come either, she pushes them with so many zeros.
_PUSH_BYTES = 4096
#: She gives up when lost bytes have turned up so often, with fewer than so many blocks between.
_MOST_LATE, _CALM_BLOCKS = 3, 64

HOLDING = (
    "the link holds bytes back until more come, as a filter that buffers its output does; "
    "run the filter under `stdbuf -o0`, or make it flush"
)
DEAD = "it may be dead or unplugged, its baud rate wrong, or a filter may be holding bytes back"


class Aligner:
    """Turns blocks into the bytes to write. Places are counted in bytes from the first block.

    `counts` is whether Bob says how much of a block he holds. She bears `idle` seconds of silence.
    Bob answered the blocks before `first` over an earlier connection.
    """

    def __init__(
        self,
        block_bytes: int,
        *,
        counts: bool,
        baud: int | None = None,
        idle: float = math.inf,
        first: int = 0,
    ) -> None:
        self._size, self._counts, self._idle = block_bytes, counts, idle
        self.window = max(_WINDOW_BLOCKS, -(-_WINDOW_BYTES // block_bytes))
        #: The blocks that she has taken, and those that Bob has answered. Junk can put him ahead.
        self.taken = self.answered = self._first = first
        self._unanswered: deque[bytes] = deque()
        #: Where Bob will stand once all that she has written has come, unless the line slips.
        self._place = first * block_bytes
        #: The last place at which his count and hers were made to agree.
        self.agreed = self._place
        #: Whether she sends no new block until they agree again.
        self.draining = False
        #: His count in the present block, and whether she has written nothing since it came.
        self._held: int | None = None
        self._fresh = False
        #: For each slip, the bytes that were added, or the negative of those that went missing.
        self.slips: list[int] = []
        #: The bytes by which his answers alone have shown him to be ahead.
        self._ahead = 0
        #: While she is sending bytes again: the furthest he can stand, if those missing are lost.
        self._furthest: int | None = None
        #: How often she has sent them again since he last answered, and missing bytes have come.
        self.tries = self.late = self._calm = 0
        block_seconds = 10 * block_bytes / (baud or _SLOW_BAUD)
        self._least = max(_LEAST_SECONDS, _CAUTION * block_seconds if baud else 0)
        self._waits = deque([block_seconds], _RECENT_WAITS)
        #: When she last wrote or heard anything, and when her present wait for an answer began.
        self._stirred = self._waiting = 0.0

    @property
    def wants_block(self) -> bool:
        unanswered = self.taken - self.answered
        return unanswered < 0 or (unanswered < self.window and not self.draining)

    def take(self, block: bytes, now: float) -> bytes:
        """What to write of the next block. She skips the part that added bytes have displaced."""
        if self.taken <= self.answered:
            self._waiting = now
        start, self.taken = self.taken * self._size, self.taken + 1
        if self.taken <= self.answered:
            return b""
        self._unanswered.append(block)
        skipped, self._place = self._place - start, start + self._size
        self._stirred, self._fresh = now, False
        self._calm += 1
        self.late *= self._calm < _CALM_BLOCKS
        return block[skipped:]

    def hear(self, now: float) -> None:
        """Bob has said something, so any wait so far was not the line's doing."""
        self._stirred = self._waiting = now

    def hear_answer(self, now: float) -> None:
        if self._unanswered:
            self._unanswered.popleft()
            self._waits.append(now - self._stirred)
        self.hear(now)
        self.answered, self._held, self._fresh, self.tries = self.answered + 1, None, False, 0
        if (ahead := self.answered * self._size - self._place) > 0:
            self._ahead, self._place = self._ahead + ahead, self._place + ahead
            self.drain()

    def hear_count(self, held: int, now: float) -> None:
        """The line has gone quiet, and he holds so many bytes of the next block to be answered."""
        if self._held is not None or not self._counts:
            raise PeerError("Bob gave a count when none was due")
        self._held, self._fresh, self._stirred = held, True, now
        self._agree()

    def drain(self) -> None:
        """Send nothing new until Bob's count has been checked. It costs time, and nothing else."""
        self.draining = self._counts
        self._agree()

    def deadline(self, *, may_be_busy: bool = False) -> float | None:
        """When to call `resend`. A Bob who is decoding reads nothing, but one who counts is not."""
        starting = self.answered == self._first
        reading = self._held is not None or starting or not (self._counts or may_be_busy)
        if not self._unanswered or not reading:
            return None
        patience = max(self._least, _CAUTION * max(self._waits))
        if not (self._fresh or self.tries):  # He has not said that the line went quiet since.
            patience *= _CAUTION
        patience = max(patience, (self._stirred - self._waiting) / 2)
        return min(self._stirred + patience, self._waiting + self._idle if self.tries else math.inf)

    def resend(self, now: float) -> bytes:
        """Bytes are overdue. Returns what to write: all from where Bob last stood."""
        if self.tries and now >= self._waiting + self._idle:
            raise Interrupted(f"no block has crossed the link for {self._idle:g} s: {DEAD}")
        held = self._held or 0
        again = b"".join(self._unanswered)[held:]
        if self._furthest is None:
            self.slips.append(-len(again))
            self._furthest = self.answered * self._size + (held if self._fresh else self._size - 1)
        again += bytes(_PUSH_BYTES * min(2, self.tries))
        self._furthest += len(again)
        self._stirred, self._fresh, self.tries = now, False, self.tries + 1
        self.draining = self._counts
        return again

    def _agree(self) -> None:
        """Go on from where Bob stands, if he has all that she wrote or more."""
        if self._held is None or (stands := self.answered * self._size + self._held) < self._place:
            return
        if self._furthest is None:
            added = self._ahead + stands - self._place
        elif added := max(0, stands - self._furthest):
            self.late, self._calm = self.late + 1, 0
        self.slips += [added] * bool(added)
        self._place = self.agreed = stands
        self._ahead, self._furthest, self.draining = 0, None, False
        if self.late >= _MOST_LATE:
            raise PeerError(HOLDING)
