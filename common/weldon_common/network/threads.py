"""Work that must not hold up the event loop."""

import asyncio
import contextlib
import queue
import threading
import time
from collections.abc import Callable
from typing import Any, Self, TypeVar

T = TypeVar("T")
_Job = tuple[Callable[[], Any], "asyncio.Future[Any]"]
_NAME = "weldon-worker"


class Worker:
    """One thread that runs a transfer's jobs in order.

    Unlike an executor's, it never keeps the process from exiting in the middle of a long decode.
    """

    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._jobs: queue.SimpleQueue[_Job | None] = queue.SimpleQueue()
        threading.Thread(target=self._work, name=_NAME, daemon=True).start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._jobs.put(None)

    def run(self, function: Callable[..., T], *arguments: object) -> "asyncio.Future[T]":
        """Queue a call. It is skipped if its future is cancelled before its turn."""
        future: asyncio.Future[T] = self._loop.create_future()
        self._jobs.put((lambda: function(*arguments), future))
        return future

    def _work(self) -> None:
        while (job := self._jobs.get()) is not None:
            if not job[1].cancelled():
                self._do(*job)
            del job  # Its arguments may be a whole frame.

    def _do(self, call: Callable[[], Any], future: "asyncio.Future[Any]") -> None:
        try:
            outcome = future.set_result, call()
        except Exception as error:
            outcome = future.set_exception, error
        with contextlib.suppress(RuntimeError):  # The loop has closed.
            self._loop.call_soon_threadsafe(_settle, future, *outcome)


def _settle(future: "asyncio.Future[Any]", setter: Callable[[Any], None], value: object) -> None:
    if not future.cancelled():
        setter(value)


def workers_finish(seconds: float) -> bool:
    """Whether every worker's thread ends within this time."""
    deadline = time.monotonic() + seconds
    workers = [thread for thread in threading.enumerate() if thread.name == _NAME]
    for thread in workers:
        thread.join(max(0.0, deadline - time.monotonic()))
    return not any(thread.is_alive() for thread in workers)
