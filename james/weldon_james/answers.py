"""Bob's feedback as a jammer reads it, from another thread than the one that hears it."""

import threading
from collections.abc import Sequence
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
        return _Awaited(self, frame, index)

    def get(self, frame: int, index: int) -> Feedback:
        with self._changed:
            while index >= len(self._frames.get(frame, ())):
                if self._closed or frame + 2 in self._frames:
                    raise PeerError("Bob's feedback on that block is not to be had")
                self._changed.wait()
            return self._frames[frame][index]


class _Awaited(Sequence[Feedback]):
    """The answers before one block. Only a jammer who reads them waits for them."""

    def __init__(self, answers: AnswerBoard, frame: int, count: int) -> None:
        self._answers, self._frame, self._indices = answers, frame, range(count)

    def __len__(self) -> int:
        return len(self._indices)

    @overload
    def __getitem__(self, where: int) -> Feedback: ...
    @overload
    def __getitem__(self, where: slice) -> Sequence[Feedback]: ...
    def __getitem__(self, where: int | slice) -> Feedback | Sequence[Feedback]:
        if isinstance(where, slice):
            return [self[index] for index in self._indices[where]]
        return self._answers.get(self._frame, self._indices[where])
