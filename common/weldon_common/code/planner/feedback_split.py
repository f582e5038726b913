"""How a block's share of the feedback is divided between its seed, samples and sketch."""

import math

from weldon_common.code.channel import SEED_BYTES, Channel
from weldon_common.code.planner.request import Request

#: A stratum may be this share longer than it need be, so that fewer symbols lie outside any.
_LEEWAY = 0.08
#: A symbol outside the strata is lost. A sample that moves to the sketch costs this much of one.
_MOVED_SAMPLE = 0.05


def channel_for(request: Request, n: int, blocks: int, sample_share: float) -> Channel | None:
    """The channel that uses the whole ceiling, if that allows a sample. n is rounded to blocks."""
    q, block = request.q, max(1, n // blocks)
    frame = q, float(request.rho), block * blocks, block
    if request.feedback is None or request.full_feedback:
        return Channel(*frame, stratum=1)
    symbol_bits = math.log2(q)
    spare = math.floor(math.floor(request.feedback * block) * symbol_bits / 8) - SEED_BYTES
    most = math.floor(8 * math.floor(spare * sample_share) / symbol_bits)
    if most < 1:
        return None
    shortest = block // (most + 1) + 1
    strata = range(shortest, min(block, math.floor(shortest * (1 + _LEEWAY))) + 1)
    stratum = min(strata, key=lambda each: block % each / block + _MOVED_SAMPLE * each / shortest)
    # The samples take whole bytes on the wire.
    sketch_bytes = spare - math.ceil(block // stratum * symbol_bits / 8)
    return Channel(*frame, stratum, sketch_bytes=max(0, sketch_bytes))
