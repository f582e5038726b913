"""Runs a jammer's code so that a crash or a hang is reported as his, with his own traceback.

Swallowing either would leave the blocks clean, and that would look like a win for the code.
"""

import ctypes
import itertools
import queue
import sys
import threading
import time
import traceback
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import TypeVar, overload

from weldon_common import ownership
from weldon_common.arrays import Symbols
from weldon_common.code.feedback import Feedback
from weldon_common.errors import JammerError, UsageError
from weldon_james import folders
from weldon_james.imports import execute
from weldon_james.jammer import Jammer, View
from weldon_james.watchdog import watchdog

T = TypeVar("T")

#: Frames in these files only lead to the jammer's code, so his traceback starts after them.
_PLUMBING = (
    *(f"weldon_james/{name}.py" for name in ("guard", "imports", "jammer", "loading")),
    "/threading.py",
    "/importlib/",
    "<frozen ",
)

#: Compiled code that hangs with Python's global lock held stops every thread, the timer's included.
#: This many seconds past the timeout, a process of our own prints where its threads are, and exits.
_LAST_RESORT = 10.0
#: Seconds between looks at a call that is under way.
_LOOK = 0.1


class Guard:
    """Calls into one jammer's code.

    With a `timeout` in seconds, the calls run on a thread. It is always the same one, since what
    he opens, such as a database, may belong to the thread that opened it.
    """

    def __init__(self, name: str, timeout: float | None) -> None:
        self.name = name
        self._timeout = timeout
        self._waiting = False
        self._foreign_error: Exception | None = None
        self._thread: _Thread | None = None
        #: The current directory that he chose for himself, if he did.
        self._folder: Path | None = None

    def close(self) -> None:
        """Let his thread end."""
        self._thread = None

    def set_up(self, function: Callable[[], T], when: str, *, may_refuse: bool = False) -> T:
        """Like `call`. If he changes the current directory, that holds only during his calls."""

        def noting_folder() -> T:
            before = folders.current()
            try:
                return function()
            finally:
                if (after := folders.current()) != before:
                    self._folder = after

        with folders.lent():
            return self.call(noting_folder, when, may_refuse=may_refuse)

    def call(self, function: Callable[[], T], when: str, *, may_refuse: bool = False) -> T:
        """Return `function()`. With `may_refuse`, a UsageError is the user's mistake, not his."""
        try:
            with folders.lent(self._folder) if self._folder else nullcontext():
                result = function() if self._timeout is None else self._call_in_time(function, when)
        except _HungError as hung:
            raise JammerError(str(hung)) from None
        except (Exception, SystemExit) as error:
            if self._foreign_error is not None:
                raise self._foreign_error from None
            if may_refuse and isinstance(error, UsageError):
                raise UsageError(f"jammer {self.name}: {error}") from None
            report = traceback.TracebackException.from_exception(error)
            report.stack = _own_frames(report.stack)
            text = "".join(report.format()).rstrip()
            raise JammerError(f"jammer {self.name} failed {when}:\n{text}") from error
        return result

    @contextmanager
    def waiting(self) -> Iterator[None]:
        """While he waits for Bob the clock stands still, and a failure is not his."""
        self._waiting = True
        try:
            yield
        except IndexError:
            raise
        except Exception as error:
            self._foreign_error = error
            raise
        finally:
            self._waiting = False

    def _call_in_time(self, function: Callable[[], T], when: str) -> T:
        assert self._timeout is not None
        outcome: queue.SimpleQueue[tuple[T] | BaseException] = queue.SimpleQueue()

        def run() -> None:
            try:
                outcome.put((function(),))
            except BaseException as error:
                outcome.put(error)

        thread = self._thread = self._thread or _Thread()
        last_resort = watchdog if ownership.is_ours() else nullcontext
        spent, clock = 0.0, _running_time()
        for look in itertools.count():
            with last_resort(self._timeout + _LAST_RESORT), suppress(queue.Empty):
                if look == 0:
                    next(clock)
                    thread.calls.put(run)
                result = outcome.get(timeout=_LOOK)
                break
            spent += next(clock) * (not self._waiting)
            if spent >= self._timeout:
                self.close()
                raise _HungError(
                    f"jammer {self.name} did not return within {self._timeout:g} s {when} "
                    f"(see --jammer-timeout). It was at:\n{_abandon(thread.thread)}"
                )
        if isinstance(result, BaseException):
            raise result
        return result[0]


def _running_time() -> Iterator[float]:
    """The seconds since the last look, without those for which the process was suspended.

    A look that comes late was held up by that, unless the process was computing meanwhile.
    """
    wall, work = time.monotonic(), time.process_time()
    while True:
        passed, worked = time.monotonic() - wall, time.process_time() - work
        wall, work = wall + passed, work + worked
        yield min(passed, max(2 * _LOOK, worked))


class _Thread:
    """Makes the `calls` in order, and ends when this object is dropped."""

    def __init__(self) -> None:
        self.calls: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
        self.thread = threading.Thread(None, self._serve, "jammer", [self.calls], daemon=True)
        self.thread.start()
        weakref.finalize(self, self.calls.put, None)

    @staticmethod
    def _serve(calls: "queue.SimpleQueue[Callable[[], None] | None]") -> None:
        while call := calls.get():
            call()
            del call


class Guarded:
    """A jammer whose every call goes through a guard. A `prompt` one never waits or dawdles."""

    prompt = False

    def __init__(self, jammer: Jammer, guard: Guard, *, prompt: bool = False) -> None:
        self.prompt = prompt
        self._jammer = jammer
        self._guard = guard
        self.name = guard.name

    def jam(self, view: View) -> Symbols:
        feedback = _GuardedAnswers(view.feedback, view.index, self._guard)
        earlier = _GuardedAnswers(view.earlier_feedback, len(view.earlier_feedback), self._guard)
        view = replace(view, feedback=feedback, earlier_feedback=earlier)
        when = f"on block {view.index} of frame {view.frame}"
        # The first block is his first sight of the plan, which may not suit him.
        return self._guard.call(lambda: self._jammer.jam(view), when, may_refuse=view.index == 0)


class _GuardedAnswers(Sequence[Feedback]):
    """The first `count` of Bob's answers. Reading one may wait for it to arrive."""

    def __init__(self, answers: Sequence[Feedback], count: int, guard: Guard) -> None:
        self._answers, self._count, self._guard = answers, count, guard

    def __len__(self) -> int:
        return self._count

    @overload
    def __getitem__(self, index: int) -> Feedback: ...
    @overload
    def __getitem__(self, index: slice) -> list[Feedback]: ...
    def __getitem__(self, index: int | slice) -> Feedback | list[Feedback]:
        if isinstance(index, slice):
            return [self[each] for each in range(self._count)[index]]
        if not -self._count <= index < self._count:
            raise IndexError(f"Bob has answered {self._count} blocks, so there is no [{index}]")
        position = range(self._count)[index]
        with self._guard.waiting():
            answer = self._answers[position]
        return replace(answer, samples=read_only(answer.samples))


def read_only(symbols: Symbols) -> Symbols:
    """A view that cannot be written through."""
    view = symbols.view()
    view.flags.writeable = False
    return view


class _HungError(Exception):
    pass


def _abandon(thread: threading.Thread) -> str:
    """Say where the thread is, and ask it to stop so that a busy loop does not keep a core."""
    assert thread.ident is not None
    frame = sys._current_frames().get(thread.ident)
    if frame is None:
        return "  its last line"
    stack = _own_frames(traceback.extract_stack(frame))
    ctypes.pythonapi.PyThreadState_SetAsyncExc(
        ctypes.c_ulong(thread.ident), ctypes.py_object(SystemExit)
    )
    return "".join(stack.format()).rstrip()


def _own_frames(stack: traceback.StackSummary) -> traceback.StackSummary:
    frames = list(stack)
    while frames and any(part in frames[0].filename.replace("\\", "/") for part in _PLUMBING):
        del frames[0]
    importing = execute.__code__.co_filename
    return traceback.StackSummary.from_list([each for each in frames if each.filename != importing])
