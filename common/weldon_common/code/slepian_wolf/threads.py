"""Running chunks on all cores. The kernels release the GIL, so threads are enough."""

import functools
import os
import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from weldon_common import machine
from weldon_common.errors import UsageError

T = TypeVar("T")

#: A thread holds up to 120 MB while it decodes a chunk.
_MAX_THREADS = 12


def thread_count() -> int:
    """WELDON_THREADS if it is set, and otherwise the cores that this process may use."""
    if setting := os.environ.get("WELDON_THREADS"):
        if not setting.isdecimal() or int(setting) < 1:
            raise UsageError(f"WELDON_THREADS must be a positive whole number, not {setting!r}")
        return int(setting)
    return min(_cores(), _MAX_THREADS)


@functools.cache
def _cores() -> int:
    """Asked once, since a container's quota takes several files to read."""
    return machine.usable_cores()


def all_in_parallel(work: Callable[[int, T], bool], items: Iterable[T], count: int) -> bool:
    """Whether `work(index, item)` holds for all `count` items. None is begun after a failure."""
    numbered, threads = enumerate(items), min(thread_count(), count)
    if threads == 1:
        return all(work(index, item) for index, item in numbered)
    lock, stop = threading.Lock(), threading.Event()

    def drain() -> bool:
        try:
            while not stop.is_set():
                with lock:
                    taken = next(numbered, None)
                if taken is None:
                    break
                if not work(*taken):
                    return False
            return True
        finally:
            stop.set()

    with ThreadPoolExecutor(threads, "slepian-wolf") as pool:
        try:
            results = [pool.submit(drain) for _ in range(threads)]
            return all(result.result() for result in results)
        finally:
            stop.set()


def in_parallel(jobs: Sequence[Callable[[], object]]) -> None:
    def work(_: int, job: Callable[[], object]) -> bool:
        job()
        return True

    all_in_parallel(work, jobs, len(jobs))
