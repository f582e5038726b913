"""James's options against one stage: what each costs him, and what it adds to the payload."""

import math

import numpy as np

from weldon_common.arrays import Floats, Integers
from weldon_common.code.strategy.replies import Replies, syndrome_replies
from weldon_common.code.version_1 import slepian_wolf
from weldon_common.code.version_1.catalogue import Catalogue1
from weldon_common.code.version_1.exact import ExactStage1
from weldon_common.code.version_1.ranked import RankedStage1
from weldon_common.code.version_1.sampling import level_limits
from weldon_common.code.version_1.syndrome import SyndromeStage1

#: Error counts are grouped into at most this many replies, each rounded against Alice.
_EXACT_REPLIES = 1536
_RANKED_REPLIES = 192
#: Covers rounding in the logarithms.
SLACK_BITS = 1e-6


def replies_to(shapes: Catalogue1, index: int, failure: float) -> Replies:
    """The replies to the catalogue's shape number `index`."""
    shape = shapes.shapes[index]
    header = shapes.header_bits[index, False] + SLACK_BITS
    if isinstance(shape, RankedStage1):
        errors, bits = _ranked(shape)
        return Replies(errors, bits + header, math.inf)
    resend = shapes.header_bits[index, True] + SLACK_BITS
    if isinstance(shape, ExactStage1):
        # Closer together at low noise, where the entropy is steep.
        spacing = np.linspace(0, 1, _EXACT_REPLIES) ** 2
        errors = np.unique(np.rint(spacing * (shape.heaviest + 1)).astype(np.int64))
        bits = np.r_[shape.description_bits(errors[1:] - 1), math.inf]
        return Replies(errors, bits + header, resend)
    assert isinstance(shape, SyndromeStage1)
    header += math.log2(slepian_wolf.LEVELS)
    return syndrome_replies(shape, *level_limits(shape, failure), header, resend)


def _ranked(shape: RankedStage1) -> tuple[Integers, Floats]:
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
