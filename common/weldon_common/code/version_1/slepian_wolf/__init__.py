"""The Slepian-Wolf layer of code version 1: its tables, sizes, shuffle and failure bound.

    description = describe(symbols, q, level, seed)
    recover(received, q, level, seed, description)

A level names the fraction of changes that the description is designed for. `description_bits` says
what each level costs, and `tolerance` and `floor` bound the chance that it is not enough.
"""

from weldon_common.code.version_1.slepian_wolf.codec import describe, recover
from weldon_common.code.version_1.slepian_wolf.failure import floor, tolerance
from weldon_common.code.version_1.slepian_wolf.sizes import (
    LEVELS,
    MAX_COUNT,
    MIN_COUNT,
    description_bits,
    min_count,
)

__all__ = [
    "LEVELS",
    "MAX_COUNT",
    "MIN_COUNT",
    "describe",
    "description_bits",
    "floor",
    "min_count",
    "recover",
    "tolerance",
]
