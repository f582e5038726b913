import functools

import pytest

from weldon_common.code.planner import Request, Schedule, plan_frame
from weldon_common.code.planner.sampling import apparent_budget
from weldon_common.code.stages.ending import ending_for


def least_winning_cost(plan):
    """The game's true value under Alice's strategy, by plain recursion over (block, length)."""
    schedule = Schedule(plan)

    @functools.cache
    def value(start, pending):
        schedule.start, schedule.pending = start, pending
        if schedule.fits:
            code = ending_for(plan, plan.blocks - start)
            return code.radius + 1 if code else 0
        if schedule.shape is None:
            return 0
        end, replies = start + schedule.shape.blocks, schedule.replies
        options = zip(replies.errors * replies.cost, schedule.lengths_after(), strict=True)
        # Rounding up to a sixteenth of a bit or so keeps the states few, and only helps James.
        grid = schedule._solution
        return min(cost + value(end, grid.lengths[grid.place(after)]) for cost, after in options)

    return value(0, schedule.pending)


@pytest.mark.parametrize(
    "asked",
    [
        Request(2, 0.05, None, 512, 1 / 16),
        Request(2, 0.15, None, 1024, 1 / 16),
        Request(6, 0.2, None, 384, 1 / 12),
        Request(256, 0.4, None, 256, 1 / 16),
        Request(16, 0.05, 0.3, 2048, 1 / 8),
    ],
    ids=str,
)
def test_the_priced_bound_is_safe_and_near_the_games_value(asked):
    plan = plan_frame(asked)
    budget = apparent_budget(plan, plan.failure)
    assert budget < least_winning_cost(plan) < 1.3 * budget
