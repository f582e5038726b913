"""A stream of unknown length, read a piece at a time while the piece before is on its way."""

import math
import queue
import threading
import time
from collections.abc import Iterator

#: What has come is given out after so many seconds of silence, and after so many in any case. Even
#: an empty piece is worth sending then, since Bob would otherwise take Alice for gone.
PAUSE_SECONDS, LONGEST_SECONDS = 1.0, 10.0
_CHUNKS_AHEAD = 8


class Pipe:
    """Draws on `chunks`, which may block, from a thread of its own."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._queue: queue.Queue[bytes | OSError | None] = queue.Queue(_CHUNKS_AHEAD)
        self._held = bytearray()
        self._ended = False
        #: In place of `LONGEST_SECONDS`, for a Bob who would not wait so long.
        self.patience = math.inf
        threading.Thread(target=self._fill, args=(chunks,), daemon=True).start()

    def size_within(self, most: int) -> int | None:
        """The length of the stream, if it is no more than `most` and ends without a long pause."""
        self._gather(most + 1)
        return len(self._held) if self._ended and len(self._held) <= most else None

    def read(self, most: int, spare: int) -> tuple[bytes, bool]:
        """Up to `most` bytes, or `spare` more if that ends the stream, and whether it has ended."""
        self._gather(most + spare + 1)
        if self._ended and len(self._held) <= most + spare:
            most += spare
        piece, self._held = bytes(self._held[:most]), self._held[most:]
        return piece, self._ended and not self._held

    def _gather(self, count: int) -> None:
        deadline = time.monotonic() + min(LONGEST_SECONDS, self.patience)
        while len(self._held) < count and not self._ended:
            left = max(0, deadline - time.monotonic())
            try:
                chunk = self._queue.get(timeout=min(left, PAUSE_SECONDS) if self._held else left)
            except queue.Empty:
                return
            if isinstance(chunk, OSError):
                raise chunk
            self._ended = chunk is None
            self._held += chunk or b""

    def _fill(self, chunks: Iterator[bytes]) -> None:
        try:
            for chunk in chunks:
                self._queue.put(chunk)
        except OSError as error:
            self._queue.put(error)
        self._queue.put(None)
