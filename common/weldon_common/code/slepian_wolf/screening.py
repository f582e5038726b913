"""Telling at a glance that a syndrome is not that of any word near Bob's copy.

Bob's likeliest bits satisfy a check of degree d with probability (1 + t^d)/2, where t is the mean
of tanh(|belief|/2). They satisfy a check of an unrelated syndrome with probability 1/2.
docs/ldpc.md shows that the true syndrome is as good as never refused.
"""

import math

import numpy as np

from weldon_common.code.slepian_wolf.fine import UNIT, Beliefs
from weldon_common.code.slepian_wolf.graph import Graph, Words, pack
from weldon_common.code.slepian_wolf.lanes import LANES

#: Shorter words have too few bits of high degree for their luck to even out.
_LEAST_COLUMNS = 4096
#: The test is made only if the satisfied checks are expected to lead by so many deviations.
_LEAST_LEAD = 24
#: A syndrome is refused if they lead by less than this share of what is expected.
SHARE = 0.25
#: The beliefs from which t is taken.
_SAMPLE = 1 << 15


def lead(graph: Graph, beliefs: Beliefs, syndrome: Words) -> float | None:
    """The satisfied checks' lead over the broken, as a share of its mean, unless it is faint."""
    if graph.columns < _LEAST_COLUMNS:
        return None
    checks = LANES * graph.rows
    sureness = np.tanh(np.abs(beliefs[:_SAMPLE]) * np.float32(0.5 / UNIT)).mean(dtype=np.float64)
    rows = np.bincount(np.diff(graph.starts))
    expected = LANES * float(rows @ sureness ** np.arange(len(rows)))
    if expected < _LEAST_LEAD * math.sqrt(checks):
        return None
    broken = np.bitwise_count(graph.syndrome(pack(beliefs < 0)) ^ syndrome).sum()
    return (checks - 2 * int(broken)) / expected


def is_hopeless(graph: Graph, beliefs: Beliefs, syndrome: Words) -> bool:
    share = lead(graph, beliefs, syndrome)
    return share is not None and share < SHARE
