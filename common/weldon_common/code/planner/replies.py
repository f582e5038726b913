"""James's options against one stage: what each costs him, and what it adds to the payload."""

import functools
import math
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from weldon_common.arrays import Floats, Integers
from weldon_common.code.bounds import entropies
from weldon_common.code.planner.sampling import level_limits
from weldon_common.code.stages.catalogue import Catalogue
from weldon_common.code.stages.exact import ExactStage
from weldon_common.code.stages.ranked import RankedStage
from weldon_common.code.stages.syndrome import SyndromeStage
from weldon_common.code.version_1 import slepian_wolf

#: Error counts are grouped into at most this many replies, each rounded against Alice.
_EXACT_REPLIES = 1536
_RANKED_REPLIES = 192
#: Covers rounding in the logarithms.
SLACK_BITS = 1e-6


class Waiver(IntEnum):
    """A cost left out, with all those before it, to see what it accounts for. Never a real plan."""

    NONE = 0
    ESTIMATION = 1
    SYNDROME_CODE = 2
    HEADERS = 3
    TERMINATION = 4


@dataclass(frozen=True)
class Replies:
    """Reply i is what happens when Alice counts from errors[i] to under errors[i + 1] errors."""

    errors: Integers
    #: The symbols that James changes, on average, for each error that she counts.
    cost: int
    #: The most bits that the description and its header add; infinite if there is no description.
    bits: Floats
    #: The bits that a resend adds, which Alice takes instead whenever that leaves less pending.
    resend_bits: float
    #: For a syndrome stage, the level that she uses and the noise that it covers.
    levels: Integers | None = None
    noise_bounds: Floats | None = None


def replies_to(
    shapes: Catalogue, index: int, failure: float, waiver: Waiver = Waiver.NONE
) -> Replies:
    """The replies to the catalogue's shape number `index`."""
    shape = shapes.shapes[index]
    charged = waiver < Waiver.HEADERS
    header = charged * shapes.header_bits[index, False] + SLACK_BITS
    stratum = shape.channel.stratum
    if isinstance(shape, RankedStage):
        errors, bits = _ranked(shape)
        return Replies(errors, stratum, bits + header, math.inf)
    resend = charged * shapes.header_bits[index, True] + SLACK_BITS
    if isinstance(shape, ExactStage):
        errors, bits = _exact(shape, charged)
        return Replies(errors, stratum * shape.copies, bits + header, resend)
    assert isinstance(shape, SyndromeStage)
    errors, bits, levels, covered = _syndrome(shape, failure, min(waiver, Waiver.SYNDROME_CODE))
    header += charged * math.log2(slepian_wolf.LEVELS)
    return Replies(errors, stratum, bits + header, resend, levels, covered)


@functools.lru_cache(maxsize=512)
def _exact(shape: ExactStage, charged: bool) -> tuple[Integers, Floats]:
    # Closer together at low noise, where the entropy is steep.
    spacing = np.linspace(0, 1, _EXACT_REPLIES) ** 2
    errors = np.unique(np.rint(spacing * (shape.heaviest + 1)).astype(np.int64))
    weights = errors[1:] - 1
    bits = shape.description_bits(weights)
    if not charged:
        bits = np.minimum(bits, shape.bits * entropies(shape.channel.q, weights / shape.size))
    return errors, np.r_[bits, math.inf]


def _ranked(shape: RankedStage) -> tuple[Integers, Floats]:
    """James may treat each piece differently, which the concave hull of one piece allows for."""
    costs = shape.span - shape.inner.ceilings(shape.span)
    hull: list[tuple[int, float]] = []
    for cost, bits in dict(zip(costs.tolist(), shape.rank_bits.tolist(), strict=True)).items():
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (cost - x0) > (bits - y0) * (x1 - x0):
                break
            hull.pop()
        hull.append((cost, bits))
    most = shape.pieces * hull[-1][0]
    errors = np.unique(np.linspace(0, most, _RANKED_REPLIES).astype(np.int64))
    per_piece = np.r_[errors[1:] - 1, most] / shape.pieces
    return errors, shape.pieces * np.interp(per_piece, *np.transpose(hull))


@functools.lru_cache(maxsize=512)
def _syndrome(
    shape: SyndromeStage, failure: float, waiver: Waiver
) -> tuple[Integers, Floats, Integers, Floats]:
    q, samples = shape.channel.q, shape.blocks * shape.channel.samples
    bits = slepian_wolf.description_bits(q, shape.size).astype(np.float64)
    if waiver < Waiver.ESTIMATION:
        limits, covered = level_limits(shape, failure)
    else:
        # Even an exact count leaves the decoder's own waterfall, about 1/sqrt(size) wide.
        covered = np.maximum(0, slepian_wolf.tolerance(q, shape.size, 8 * math.sqrt(shape.size)))
        if waiver >= Waiver.SYNDROME_CODE:
            covered = np.linspace(0, 1, len(bits)) ** 2 * (1 - 1 / q)
            bits = shape.bits * entropies(q, covered)
        limits = np.floor(covered * samples).astype(np.int64)
    reach = np.maximum.accumulate(np.r_[-1, np.where(bits < shape.bits, limits, -1)])
    levels = np.flatnonzero(reach[1:] > reach[:-1])
    return np.r_[0, limits[levels] + 1], np.r_[bits[levels], math.inf], levels, covered[levels]
