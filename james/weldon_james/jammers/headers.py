"""The attack on headers, without which Bob cannot find the stage before."""

import math

import numpy as np

from weldon_common.code.planner.schedule import Schedule
from weldon_common.code.stages.ranked import RankedStage
from weldon_common.errors import UsageError
from weldon_james.jammer import View
from weldon_james.jammers.crowding import demotions
from weldon_james.jammers.informed import Attack, Informed
from weldon_james.jammers.moves import add_to_words


class Headers(Informed):
    """Destroys every copy of every stage's header, for as long as the budget lasts.

    A header is the top of the next stage's payload. He changes all the symbols that carry the top
    `bits` bits, which also hold the weight or level of the noise description.
    """

    def __init__(self, bits: int = 32) -> None:
        if bits < 1:
            raise UsageError(f"bits must be at least 1, not {bits}")
        self._bits = bits

    def attack_stage(self, view: View, schedule: Schedule) -> Attack:
        shape, start = schedule.shape, schedule.start
        assert shape is not None
        bits = min(self._bits, shape.bits)
        if isinstance(shape, RankedStage):
            options = demotions(shape.inner, shape.span)
            worst, _ = max(options, key=lambda each: (each[1], -np.count_nonzero(each[0])))
            hit = np.arange(shape.pieces) * shape.piece_bits < bits
            return add_to_words(shape, start, tuple(worst * each for each in hit))
        data = np.arange(shape.size) < math.ceil(bits / math.log2(view.plan.q))
        targets = shape.spread(data.astype(np.uint8)).reshape(shape.blocks, -1) > 0
        return lambda view: view.corrupt(targets[view.index - start])
