"""Waits that never lose a cancellation, so that a signal always stops a service.

When a cancellation comes in the same turn of the loop as a task's end, `asyncio.gather`, and
`asyncio.wait_for` before Python 3.12, pass on the task's outcome in its place. `asyncio.wait` does
not. Unlike `asyncio.timeout` before 3.11.3, it also works while a cancelled task cleans up.
"""

import asyncio
from collections.abc import Awaitable
from typing import Any, TypeVar

T = TypeVar("T")


async def within(seconds: float, job: Awaitable[T]) -> T:
    """The job's result. Raises TimeoutError, and abandons the job, if it takes longer."""
    task = asyncio.ensure_future(job)
    try:
        await asyncio.wait([task], timeout=seconds)
        if not task.done():
            raise TimeoutError
        return task.result()
    finally:
        await abandon(task)


async def together(*jobs: Awaitable[T]) -> list[T]:
    """The results of all the jobs. One that fails raises its error, and the rest are abandoned."""
    tasks = [asyncio.ensure_future(job) for job in jobs]
    try:
        await asyncio.wait(tasks, return_when=asyncio.FIRST_EXCEPTION)
        return [task.result() for task in tasks if task.done()]
    finally:
        await abandon(*tasks)


async def abandon(*futures: "asyncio.Future[Any]") -> None:
    """Cancel these, and wait for them, whatever they end with."""
    for future in futures:
        future.cancel()
    await asyncio.gather(*futures, return_exceptions=True)
