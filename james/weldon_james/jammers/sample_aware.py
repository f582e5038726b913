"""The attack on Alice's noise estimate, which is that of the paper's Section 5.2.1."""

import math

import numpy as np

from weldon_common.arrays import Symbols
from weldon_common.code.strategy.schedule import Schedule
from weldon_common.errors import UsageError
from weldon_james.jammer import Attack, View
from weldon_james.jammers.moves import jam_evenly, jam_strata, last_block_errors
from weldon_james.jammers.optimal import Optimal

#: He presses or eases off by no more than this factor, or Alice would simply resend.
_MOST_PRESSURE = 3.0


class SampleAware(Optimal):
    """Reads the feedback, and presses when Alice's estimate is running low.

    He wins a syndrome stage if it holds more noise than her syndrome covers. For each standard
    deviation by which the probes understate his errors, he raises the noise by the factor
    exp(`gain`). Once he is well past her bound, he keeps the lead by leaving nothing more to
    chance. To other stages he plays the best reply.
    """

    def __init__(self, gain: float = 0.15) -> None:
        if not 0 <= gain <= 10:
            raise UsageError(f"gain must be from 0 to 10, not {gain}")
        self._gain = gain

    def attack_stage(self, view: View, schedule: Schedule) -> Attack:
        shape, replies, start = schedule.shape, schedule.replies, schedule.start
        if shape is None or replies.noise_bounds is None or not len(replies.noise_bounds):
            return super().attack_stage(view, schedule)
        plan, bounds = view.plan, replies.noise_bounds
        covered, weight = plan.covered, shape.symbols_a_mismatch
        base = min(view.budget / view.remaining, 0.8 * bounds[-1])
        spent, seen, variance = 0, 0, 0.0

        def attack(view: View) -> Symbols:
            nonlocal spent, seen, variance
            if view.index > start:
                errors, shown = last_block_errors(view)
                spent, seen = spent + errors, seen + shown
                variance += errors / weight * (1 - errors / weight * shape.blocks / shape.probes)
            lead = (spent / weight - seen) / math.sqrt(max(1.0, variance))
            pressure = _MOST_PRESSURE ** np.clip(
                self._gain * lead / math.log(_MOST_PRESSURE), -1, 1
            )
            rest = (start + shape.blocks - view.index) * covered * base
            reply = np.searchsorted(replies.mismatches, seen + rest / weight, side="right") - 1
            noise = (spent + rest) / (shape.blocks * covered)
            # A syndrome's waterfall is about 1/sqrt(size) wide, and he must be down the far side.
            if reply < len(bounds) and noise > bounds[reply] + 2 / math.sqrt(shape.size):
                strata = view.rng.permutation(plan.samples)[: round(base * plan.samples)]
                return jam_strata(view, strata)
            return jam_evenly(view, round(min(base * pressure, bounds[-1]) * covered))

        return attack
