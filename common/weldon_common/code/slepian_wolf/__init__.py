"""Slepian-Wolf coding: Alice describes her symbols to Bob, who holds a copy with some changed.

    description = describe(symbols, q, level, seed)
    recover(received, q, level, seed, description)

A level names the fraction of changes that the description is designed for, its `design_noise`.
Longer inputs have more levels. `description_bits` says what each costs, `tolerance` and `floor`
bound the chance that it is not enough, and `waterfall` estimates that chance.
"""

from weldon_common.code.slepian_wolf.codec import describe, recover
from weldon_common.code.slepian_wolf.failure import floor, tolerance, waterfall
from weldon_common.code.slepian_wolf.sizes import (
    MAX_COUNT,
    MIN_COUNT,
    description_bits,
    design_noise,
    word_length,
)

__all__ = [
    "MAX_COUNT",
    "MIN_COUNT",
    "describe",
    "description_bits",
    "design_noise",
    "floor",
    "recover",
    "tolerance",
    "waterfall",
    "word_length",
]
