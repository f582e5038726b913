"""Running a service as a process: its event loop, and a prompt stop on a signal."""

import asyncio
import contextlib
import os
import signal
import sys
from collections.abc import Callable, Coroutine
from typing import Any, NoReturn, TypeVar

from weldon_common.network.events import Event, TransferEnded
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


def leave(status: int) -> NoReturn:
    """Exit, without waiting for a decode or a jammer that is still at work."""
    if workers_finish(0.2):
        sys.exit(status)
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError):
            stream.flush()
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
