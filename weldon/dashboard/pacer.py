"""Slows a frame down enough to be watched."""

import asyncio
import contextlib
import time

#: After a longer wait for feedback, Alice does not rush to make up the time.
_CATCH_UP_SECONDS = 0.25


class Pacer:
    """Spreads a frame's blocks evenly over a time that may change at any moment."""

    def __init__(self) -> None:
        self._seconds, self._paused = 0.0, False
        self._blocks, self._last = 1.0, 0.0
        self._changed = asyncio.Event()

    def set(self, seconds: float, paused: bool) -> None:
        self._seconds, self._paused = seconds, paused
        self._changed.set()

    def begin(self, blocks: float) -> None:
        self._blocks, self._last = blocks, time.monotonic()

    async def wait(self) -> None:
        """Return when the next block is due."""
        while True:
            now, due = time.monotonic(), self._last + self._seconds / self._blocks
            if due <= now and not self._paused:
                self._last = due if now - due < _CATCH_UP_SECONDS else now
                return
            self._changed.clear()
            with contextlib.suppress(TimeoutError):
                # The loop's timers have a resolution of a millisecond.
                async with asyncio.timeout(None if self._paused else due - now + 0.001):
                    await self._changed.wait()
