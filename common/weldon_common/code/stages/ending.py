"""How a frame ends: the last payload under the longest termination code that still fits.

The blocks between the last stage and that code are a gap, whose length goes into the code with
the payload. Alice fills the gap with the same word, so a false ending is as far from the truth
there as anywhere.
"""

from collections.abc import Iterator

import numpy as np

from weldon_common.arrays import Symbols
from weldon_common.code.plan import Plan
from weldon_common.code.primitives.termination import TerminationCode


def ending_for(plan: Plan, blocks: int) -> TerminationCode | None:
    """The code that Alice uses with `blocks` blocks left, if there is one."""
    fitting = [code for code in plan.endings if code.length <= blocks * plan.block]
    if not fitting:
        return None
    code = fitting[-1]
    gap = blocks - code.length // plan.block
    return code if gap << plan.final_bits < 1 << code.field_bits * code.k else None


def terminate(plan: Plan, code: TerminationCode, blocks: int, payload: int) -> Symbols:
    """The last `blocks` blocks of the frame."""
    gap = blocks - code.length // plan.block
    word = code.encode(gap << plan.final_bits | payload)
    return np.concatenate([np.resize(word, gap * plan.block), word])


def terminations(plan: Plan, received: Symbols) -> Iterator[tuple[int, int, Symbols]]:
    """Each way the frame may have ended: its blocks, its payload, and what Alice sent in them."""
    for code in plan.endings:
        for number in code.decode(received[-code.length :]):
            gap, payload = divmod(number, 1 << plan.final_bits)
            blocks = code.length // plan.block + gap
            if blocks <= plan.blocks and ending_for(plan, blocks) is code:
                yield blocks, payload, terminate(plan, code, blocks, payload)
