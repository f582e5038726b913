"""James's options against one stage: the mismatches that Alice may find, and the bits each adds."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from weldon_common.arrays import Floats, Integers
from weldon_common.code.adaptive.stage import RepairableStage
from weldon_common.code.stages.catalogue import Entry, header_bits
from weldon_common.code.stages.syndrome import SyndromeStage
from weldon_common.code.stages.tilted import TiltedShape
from weldon_common.code.strategy.sampling import level_limits

#: Of a tilted stage's replies, so many are listed for a jammer to choose from.
_LISTED = 4096


@dataclass(frozen=True)
class Replies:
    """Reply i is what happens when Alice finds `mismatches[i]` wrong probes.

    In a syndrome stage it also stands for all the counts before the next reply's.
    """

    mismatches: Integers
    #: The most bits that the description and its header add; infinite if there is no description.
    bits: Floats
    #: The bits that a resend adds, which Alice takes instead whenever that leaves less pending.
    resend_bits: float
    #: For a syndrome stage, the level that she uses and the noise that it covers.
    levels: Integers | None = None
    noise_bounds: Floats | None = None


def replies_to(entry: Entry, allowance: float) -> Replies:
    """`allowance` is how likely a syndrome stage may be to fail, unless it is repairable."""
    shape, header = entry.shape, header_bits(entry.frequency)
    resend = header_bits(entry.resend_frequency) if entry.resend_frequency else math.inf
    if isinstance(shape, TiltedShape):
        errors = np.linspace(0, shape.size, min(shape.size + 1, _LISTED)).round().astype(np.int64)
        return Replies(errors, shape.description_bits(errors) + header, resend)
    assert isinstance(shape, SyndromeStage)
    if isinstance(shape, RepairableStage):
        (limits, covered), header = shape.level_limits(), header + shape.check_bits
    else:
        limits, covered = _level_limits(shape, allowance)
    return syndrome_replies(shape, limits, covered, header + math.log2(len(limits)), resend)


def syndrome_replies(
    shape: SyndromeStage, limits: Integers, covered: Floats, header: float, resend: float
) -> Replies:
    """Alice takes the lowest level whose limit she has not passed, unless it is no shorter."""
    bits = shape.level_bits
    reach = np.maximum.accumulate(np.append(-1, np.where(bits < shape.bits, limits, -1)))
    levels = np.flatnonzero(reach[1:] > reach[:-1])
    mismatches, added = np.append(0, limits[levels] + 1), np.append(bits[levels], math.inf)
    return Replies(mismatches, added + header, resend, levels, covered[levels])


_level_limits = functools.lru_cache(maxsize=2048)(level_limits)
