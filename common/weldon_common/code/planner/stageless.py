"""A frame with no stages: the message goes straight into an ending, so it needs no feedback.

On short frames this beats any design with stages. It is where the paper's scheme starts if the
message is already under the Zyablov bound (Section 4.1.3).
"""

import bisect
import math

from weldon_common.code.channel import Channel, budget_for
from weldon_common.code.endings import KINDS, Ending
from weldon_common.code.limits import MAX_ENDING_WORK, MAX_FINAL_BITS
from weldon_common.code.plan import FixedPlan
from weldon_common.code.planner.feedback_split import channel_for
from weldon_common.code.planner.request import Request
from weldon_common.code.stages.catalogue import Catalogue

#: Blocks serve only to show progress here. There are fewer if the feedback's ceiling needs that.
_BLOCKS = 16
#: No longer frame carries more. Its ending would only repeat itself.
LONGEST = 1 << 24


def most_bytes(request: Request, n: int, above: int = 0) -> int:
    """The longest message that n symbols carry, or `above` if it is no longer than that."""

    def too_long(size: int) -> bool:
        return _ending(request, n, size) is None

    sizes = range(above + 1, min(MAX_FINAL_BITS, int(n * math.log2(request.q))) // 8 + 1)
    if not sizes or too_long(sizes[0]):
        return above
    return above + bisect.bisect(sizes, False, key=too_long)


def least_length(request: Request, message_bytes: int) -> int | None:
    """The shortest frame that carries the message, if there is one."""

    def carries(units: int) -> bool:
        return _ending(request, units * unit, message_bytes) is not None

    unit = (request.blocks or _BLOCKS) * request.block_unit
    low = high = math.ceil(8 * message_bytes / math.log2(request.q) / unit)
    # James's budget grows with the frame, so a much longer one need not work where this one does.
    while high * unit <= LONGEST and 8 * message_bytes <= MAX_FINAL_BITS:
        if carries(high):
            return unit * (low + bisect.bisect(range(low, high), False, key=carries))
        low, high = high + 1, math.ceil(1.2 * high)
    return None


def plan_without_stages(request: Request, n: int, message_bytes: int) -> FixedPlan:
    """For a length and a message that one of the two functions above has allowed."""
    ending, bits = _ending(request, n, message_bytes), 8 * message_bytes
    assert ending is not None
    counts = [request.blocks] if request.blocks else range(_BLOCKS, 0, -1)
    counts = [count for count in counts if n % (count * request.block_unit) == 0]
    # Bob still answers as he was asked to, where he can, for those who read the feedback.
    channels = filter(None, (channel_for(request, n, count, 1) for count in counts))
    channel = next(channels, Channel.without_feedback(request.q, request.rho, n, n // counts[0]))
    return FixedPlan(
        **vars(channel),
        message_bytes=message_bytes,
        final_bits=bits,
        catalogue=Catalogue(limits=(float(bits),)),
        endings=(ending,),
    )


def _ending(request: Request, n: int, message_bytes: int) -> Ending | None:
    """The quickest code that survives James's whole budget, if Bob can decode one in good time."""
    size, budget = (request.q, n, 1 << 8 * message_bytes), budget_for(request.rho, n)
    kinds = (kind for kind in KINDS.values() if kind.largest_radius(*size) >= budget)
    codes = (kind.cheapest(*size, budget) for kind in kinds)
    quick = (code for code in codes if code.work <= MAX_ENDING_WORK / 4)
    return min(quick, key=lambda code: code.work, default=None)
