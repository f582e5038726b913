"""Bob's feedback as a jammer reads it, from another thread than the one that hears it."""

import functools
import threading
from collections.abc import Callable, Sequence
from typing import overload

from weldon_common.code.feedback import Feedback
from weldon_common.errors import PeerError


class AnswerBoard:
    """Bob's feedback on the frames in hand, added on the event loop and read by the jammer."""

    def __init__(self) -> None:
        self._frames: dict[int, list[Feedback]] = {}
        self._changed = threading.Condition()
        self._closed = False

    def add(self, frame: int, feedback: Feedback) -> None:
        with self._changed:
            self._frames.pop(frame - 2, None)
            self._frames.setdefault(frame, []).append(feedback)
            self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()

    def before(self, frame: int, index: int) -> Sequence[Feedback]:
        """The answers that precede this block."""
        return Awaited(functools.partial(self.get, frame), range(index))

    def get(self, frame: int, index: int) -> Feedback:
        with self._changed:
            while index >= len(self._frames.get(frame, ())):
                if self._closed or frame + 2 in self._frames:
                    raise PeerError("Bob's feedback on that block is not to be had")
                self._changed.wait()
            return self._frames[frame][index]


class Awaited(Sequence[Feedback]):
    """The answers to some blocks. Only a jammer who reads them waits for them."""

    def __init__(self, get: Callable[[int], Feedback], indices: range) -> None:
        self._get, self._indices = get, indices

    def __len__(self) -> int:
        return len(self._indices)

    @overload
    def __getitem__(self, where: int) -> Feedback: ...
    @overload
    def __getitem__(self, where: slice) -> Sequence[Feedback]: ...
    def __getitem__(self, where: int | slice) -> Feedback | Sequence[Feedback]:
        if isinstance(where, slice):
            return [self._get(index) for index in self._indices[where]]
        return self._get(self._indices[where])
