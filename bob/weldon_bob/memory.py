"""What decoding needs, and how Bob's transfers share the memory that he has."""

import contextlib
import threading
from collections.abc import Iterator

from weldon_common.code.slepian_wolf.sizes import MAX_COUNT, USUAL_LONGEST, word_length
from weldon_common.code.slepian_wolf.threads import thread_count
from weldon_common.errors import Interrupted, PeerError

#: Bob holds the longest stage a few times over, and the bits that it carries, while he undoes it.
_BYTES_PER_SYMBOL, _BYTES_PER_BIT = 3.0, 0.75
#: On two threads, the Slepian-Wolf decoder takes so much more for each symbol, up to a limit.
_MOST_FIXED, _FIXED_PER_SYMBOL = 300 << 20, 100
#: Each further thread takes so much for each symbol of the chunk that it decodes.
_THREAD_PER_SYMBOL = 30
_BUSY = "other transfers hold Bob's memory (--max-memory); try later"


def symbols_memory(q: int, n: int) -> int:
    """An upper estimate of the bytes for work on n symbols that needs no Slepian-Wolf decoder."""
    return int(n * (_BYTES_PER_SYMBOL + _BYTES_PER_BIT * (q - 1).bit_length()))


def decode_memory(q: int, n: int) -> int:
    """An upper estimate of the bytes that Bob needs to undo a frame, or a stage, of n symbols."""
    needed = symbols_memory(q, n) + min(_MOST_FIXED, n * _FIXED_PER_SYMBOL)
    if n <= 2 * USUAL_LONGEST or thread_count() <= 2:
        return needed
    chunk = max(USUAL_LONGEST, word_length(q, min(n, MAX_COUNT)))
    return needed + _THREAD_PER_SYMBOL * max(0, min(n, thread_count() * chunk) - 2 * chunk)


class Memory:
    """A transfer *holds* some bytes for as long as it lasts, and *claims* more while it decodes."""

    def __init__(self, size: int, patience: float) -> None:
        self.size, self._patience = size, patience
        self._changed = threading.Condition()
        self._held = self._claimed = 0

    def check(self, needed: int, what: str, advice: str) -> None:
        if needed > self.size:
            raise PeerError(
                f"{what} needs {needed / 1e6:,.0f} MB of memory and Bob has "
                f"{self.size / 1e6:,.0f} MB (--max-memory); {advice}"
            )

    @contextlib.contextmanager
    def hold(self, held: int, claim: int) -> Iterator[None]:
        """Raises PeerError unless there is room for that, and for the claim that it expects."""
        with self._changed:
            # A transfer that makes claims will wait its turn behind those of the others.
            if self._held + held + (claim or self._claimed) > self.size:
                raise Interrupted(_BUSY)
            self._held += held
        try:
            yield
        finally:
            with self._changed:
                self._held -= held
                self._changed.notify_all()

    def exchange(self, old: int, new: int) -> None:
        """Give up a claim, and then wait for another. Nobody waits with one, so nobody deadlocks.

        Every claim soon ends. If it is what others hold that leaves no room, PeerError comes once
        the patience has run out.
        """
        with self._changed:
            self._claimed -= old
            self._changed.notify_all()
            while new and self._held + self._claimed + new > self.size:
                if not self._changed.wait_for(
                    lambda: self._held + new <= self.size, self._patience
                ):
                    raise Interrupted(_BUSY)
                if self._held + self._claimed + new > self.size:
                    self._changed.wait()
            self._claimed += new


class Allowance:
    """One transfer's claim on the memory. It is used on that transfer's thread."""

    def __init__(self, memory: Memory, held: int) -> None:
        self._memory, self._held, self._claimed = memory, held, 0

    def claim(self, needed: int) -> None:
        """Have at least so many bytes until `release`, or raise PeerError."""
        if needed > self._claimed:
            self._memory.check(self._held + needed, "this transfer", "a smaller file needs less")
            old, self._claimed = self._claimed, 0
            self._memory.exchange(old, needed)
            self._claimed = needed

    def release(self) -> None:
        old, self._claimed = self._claimed, 0
        self._memory.exchange(old, 0)
