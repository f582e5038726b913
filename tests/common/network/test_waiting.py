import asyncio

import pytest

from tests.network import synchronous
from weldon_common.network.waiting import together, within


async def after(turns, outcome):
    for _ in range(turns):
        await asyncio.sleep(0)
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


@pytest.mark.parametrize("outcome", ["a result", OSError("a failure")])
@pytest.mark.parametrize(
    "wait", [lambda job: within(100, job), together], ids=["within", "together"]
)
@synchronous
async def test_a_cancellation_wins_whenever_it_comes(wait, outcome):
    accepted = 0
    for turns in range(1, 16):
        task = asyncio.create_task(wait(asyncio.ensure_future(after(4, outcome))))
        await after(turns, None)
        in_time = task.cancel()
        await asyncio.gather(task, return_exceptions=True)
        assert task.cancelled() == in_time, turns
        accepted += in_time
    assert 4 < accepted < 15  # The turns span the job's end and the wait's.


@synchronous
async def test_results_come_in_the_order_of_the_jobs():
    assert await together(after(5, "slow"), within(100, after(0, "quick"))) == ["slow", "quick"]


@synchronous
async def test_a_failure_ends_the_other_jobs():
    endless = asyncio.create_task(asyncio.Event().wait())
    with pytest.raises(OSError, match="a failure"):
        await together(after(0, "done"), endless, after(3, OSError("a failure")))
    assert endless.cancelled()


@synchronous
async def test_time_runs_out_also_while_a_cancelled_task_cleans_up():
    endless = asyncio.create_task(asyncio.Event().wait())

    async def clean_up():
        try:
            await asyncio.Event().wait()
        finally:
            await within(0.01, endless)

    task = asyncio.create_task(clean_up())
    await after(1, None)
    task.cancel()
    with pytest.raises(TimeoutError):
        await task
    assert endless.cancelled()
