"""How a block's share of the feedback is divided between its seed, samples and sketch."""

import math

from weldon_common.code.channel import SEED_BYTES, Channel, count_bytes
from weldon_common.code.limits import MAX_BLOCKS
from weldon_common.code.planner.request import Request

#: A stratum may be this share longer than it need be, so that fewer symbols lie outside any.
_LEEWAY = 0.08
#: A symbol outside the strata is lost. A sample that moves to the sketch costs this much of one.
_MOVED_SAMPLE = 0.05
_A_LOST_SYMBOL = 1 / _MOVED_SAMPLE
#: A block may have this share more or fewer samples than the design's.
_NEAR = 0.12


def channel_for(request: Request, n: int, blocks: int, sample_share: float) -> Channel | None:
    """The channel that uses the whole ceiling, if that allows a sample.

    It has about so many blocks. If they do not divide n, the frame is up to a block shorter.
    """
    q, block = request.q, n // blocks // request.block_unit * request.block_unit
    if not block:
        return None
    blocks = request.blocks or max(blocks, min(MAX_BLOCKS, n // block))
    frame = q, float(request.rho), block * blocks, block
    if request.feedback is None or request.full_feedback:
        return Channel(*frame, stratum=1)
    symbol_bits = math.log2(q)
    spare = math.floor(math.floor(request.feedback * block) * symbol_bits / 8) - SEED_BYTES
    spare -= count_bytes(q, block) * request.whole_bytes
    most = math.floor(8 * math.floor(spare * sample_share) / symbol_bits)
    if most < 1:
        return None
    shortest = block // (most + 1) + 1
    strata = range(shortest, min(block, math.floor(shortest * (1 + _LEEWAY))) + 1)
    stratum = min(strata, key=lambda each: block % each / block + _MOVED_SAMPLE * each / shortest)
    # The samples take whole bytes on the wire.
    sketch_bytes = spare - math.ceil(block // stratum * symbol_bits / 8)
    return Channel(*frame, stratum, sketch_bytes=max(0, sketch_bytes))


def tidy_block(request: Request, near: int, sample_share: float) -> int:
    """A length of block, near this one, that is whole strata and loses little to their rounding."""
    usual = channel_for(request, near, 1, sample_share)
    if usual is None or usual.full_feedback:
        return usual.block if usual else near

    def waste(block: int) -> float:
        channel = channel_for(request, block, 1, sample_share)
        if channel is None or channel.block != block:
            return math.inf
        unused = 1 - channel.feedback_rate / (request.feedback or 1)
        sketched = 8 * channel.sketch_bytes / (channel.samples * math.log2(request.q))
        moved = sketched * (sample_share == 1)
        return unused + moved + _A_LOST_SYMBOL * (1 - channel.covered / block)

    strata = range(max(2, usual.stratum - 1), usual.stratum + 2)
    samples = {round(usual.samples * (1 + _NEAR * step / 32)) for step in range(-32, 33)}
    return min(
        [*(each * count for each in strata for count in sorted(samples)), usual.block], key=waste
    )
