"""Running a service as a process: its event loop, and a prompt stop on a signal."""

import asyncio
import contextlib
import functools
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Coroutine
from typing import Any, NoReturn, TypeVar

from weldon_common.network.events import Event, TransferEnded, TransferPaused
from weldon_common.network.link import Service
from weldon_common.network.threads import workers_finish

T = TypeVar("T")


class Stopped(Exception):
    """Ctrl-C or SIGTERM ended the work, which has been wound up."""


def loop_factory() -> Callable[[], asyncio.AbstractEventLoop]:
    try:
        import uvloop
    except ImportError:
        return asyncio.new_event_loop
    return uvloop.new_event_loop


def run(work: Coroutine[Any, Any, T]) -> T:
    """Run to the end, on uvloop where there is one. Raises Stopped after a signal."""

    async def main() -> T:
        _keep_signals_from_forks()
        task = asyncio.create_task(work)
        with contextlib.suppress(NotImplementedError):  # On Windows, asyncio handles Ctrl-C.
            for number in (signal.SIGINT, signal.SIGTERM):
                asyncio.get_running_loop().add_signal_handler(number, task.cancel)
        return await task

    try:
        with asyncio.Runner(loop_factory=loop_factory()) as runner:
            return runner.run(main())
    except (asyncio.CancelledError, KeyboardInterrupt):
        raise Stopped from None


@functools.cache
def _keep_signals_from_forks() -> None:
    """A fork inherits the event loop's way of hearing signals. So when a jammer's pool ends its
    workers with SIGTERM, they would live on, and this process would stop in their place.
    """

    def restore() -> None:
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        release()

    # They are held back across the fork, since a worker may be ended before it has run at all.
    stops = {signal.SIGINT, signal.SIGTERM}
    if sys.platform != "win32":
        hold = functools.partial(signal.pthread_sigmask, signal.SIG_BLOCK, stops)
        release = functools.partial(signal.pthread_sigmask, signal.SIG_UNBLOCK, stops)
        os.register_at_fork(before=hold, after_in_parent=release, after_in_child=restore)


def leave(status: int) -> NoReturn:
    """Exit, without waiting for a decode or a jammer that is still at work."""
    if workers_finish(0.2):
        sys.exit(status)
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError):
            stream.flush()
    for worker in multiprocessing.active_children():  # A jammer's pool would wait for ever.
        worker.terminate()
    os._exit(status)


class Once:
    """An observer that notes how the first transfer ended."""

    def __init__(self) -> None:
        self.ended = asyncio.Event()
        self.succeeded = False
        self._transfer = ""

    def __call__(self, event: Event) -> None:
        # Turning away a second transfer must not end the first.
        self._transfer = self._transfer or event.transfer
        ours = event.transfer and event.transfer == self._transfer and not self.ended.is_set()
        if ours and isinstance(event, TransferPaused):  # Alice may come back to start afresh.
            self._transfer = ""
        if ours and isinstance(event, TransferEnded):
            self.succeeded = event.outcome in ("delivered", "relayed")
            self.ended.set()


def serve(service: Service, once: Once | None, announce: Callable[[str], None]) -> NoReturn:
    """Serve until a signal comes or, with `once`, until a transfer has ended. Then exit."""

    async def main() -> None:
        async with service:
            announce("listening")
            await (once.ended if once else asyncio.Event()).wait()

    with contextlib.suppress(Stopped):
        run(main())
    announce("stopped")
    leave(0 if once is None or once.succeeded else 1)
