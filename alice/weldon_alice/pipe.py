"""Input of unknown length, taken a piece at a time while the piece before is on its way."""

import asyncio
import math
import threading
import time
from collections.abc import AsyncIterable, Iterable

#: What has come is given out after so many seconds of silence, and after so many in any case. Even
#: an empty piece is worth sending then, since Bob would otherwise take Alice for gone.
PAUSE_SECONDS, LONGEST_SECONDS = 1.0, 10.0
#: The producer is held back while so many bytes wait, unless a longer piece is being gathered.
_BYTES_AHEAD = 1 << 20


class Pipe:
    """Holds what a producer has given. One thread fills it, and another reads it."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._held, self._room = bytearray(), _BYTES_AHEAD
        self._ended = False
        #: Why no more can be read, if the producer has failed or the pipe is closed.
        self._error: OSError | None = None
        #: In place of `LONGEST_SECONDS`, for a Bob who would not wait so long.
        self.patience = math.inf

    def fill(self, chunks: Iterable[bytes]) -> None:
        """Draw on `chunks` to their end. It blocks, so give it a thread."""
        try:
            for chunk in chunks:
                if self._put(chunk) and not self._await_room():
                    return
        except OSError as error:
            return self.close(error)
        self._end()

    async def fill_from(self, chunks: AsyncIterable[bytes]) -> None:
        """The same on an event loop. If it raises, the caller must close the pipe."""
        async for chunk in chunks:
            if self._put(chunk) and not await asyncio.to_thread(self._await_room):
                return
            await asyncio.sleep(0)  # A producer that never waits must not hold up the transfer.
        self._end()

    def close(self, error: OSError) -> None:
        """Release whoever waits. The reader gets this error, and so never a last piece."""
        with self._changed:
            self._error = error
            self._changed.notify_all()

    def size_within(self, most: int) -> int | None:
        """The length of the input, if it is no more than `most` and ends without a long pause."""
        with self._changed:
            self._gather(most + 1)
            return len(self._held) if self._ended and len(self._held) <= most else None

    def read(self, most: int, spare: int, *, at_once: bool = False) -> tuple[bytes, bool]:
        """Up to `most` bytes, or `spare` more if that ends the input, and whether it has ended.

        With `at_once` it waits for the first byte however long that takes, and for no other.
        """
        with self._changed:
            if at_once:
                self._changed.wait_for(lambda: self._held or self._ended or self._error)
            self._gather(1 if at_once else most + spare + 1)
            if self._ended and len(self._held) <= most + spare:
                most += spare
            piece = bytes(self._held[:most])
            del self._held[:most]
            self._room = _BYTES_AHEAD
            self._changed.notify_all()
            return piece, self._ended and not self._held

    def _gather(self, count: int) -> None:
        deadline = time.monotonic() + min(LONGEST_SECONDS, self.patience)
        self._room = max(self._room, count)
        self._changed.notify_all()
        while len(self._held) < count and not (self._ended or self._error):
            left = max(0, deadline - time.monotonic())
            if not (left and self._changed.wait(min(left, PAUSE_SECONDS) if self._held else left)):
                return
        if self._error and len(self._held) < count:
            raise self._error

    def _put(self, chunk: bytes) -> bool:
        """Returns whether the producer must now wait."""
        with self._changed:
            self._held += chunk
            self._changed.notify_all()
            return len(self._held) >= self._room or self._error is not None

    def _await_room(self) -> bool:
        """Returns whether more is wanted."""
        with self._changed:
            self._changed.wait_for(lambda: len(self._held) < self._room or self._error)
            return self._error is None

    def _end(self) -> None:
        with self._changed:
            self._ended = True
            self._changed.notify_all()
