"""The attack on headers, without which Bob cannot find the stage before."""

import math

import numpy as np

from weldon_common.code.strategy.schedule import Schedule
from weldon_common.errors import UsageError
from weldon_james.jammer import Attack, View
from weldon_james.jammers.informed import Informed


class Headers(Informed):
    """Destroys every copy of every stage's header, for as long as the budget lasts.

    A header is the last thing pushed on the next stage's payload. He changes all the symbols that
    carry `bits` bits at each end of that payload, which also hold the level of a syndrome.
    """

    def __init__(self, bits: int = 32) -> None:
        if bits < 1:
            raise UsageError(f"bits must be at least 1, not {bits}")
        self._bits = bits

    def attack_stage(self, view: View, schedule: Schedule) -> Attack:
        shape, start = schedule.shape, schedule.start
        assert shape is not None
        count = math.ceil(shape.size * min(1, self._bits / shape.bits))
        data = np.zeros(shape.size, np.uint8)
        data[:count] = data[-count:] = 1
        targets = shape.spread(data).reshape(shape.blocks, -1)
        return lambda view: view.corrupt(targets[view.index - start] > 0)
