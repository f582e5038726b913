"""The endings of an adaptive plan's gears, and the higher gears that are built on them.

The first gear is made for the rate. The others are there so that heavy noise costs time and not
the file, and they must cost little while they are not in use: Bob tests their windows in any case,
and the feedback must have room for their verdicts. So their windows are long.
"""

import dataclasses
import math
from collections.abc import Iterator
from typing import NamedTuple

from weldon_common.code.adaptive import format
from weldon_common.code.adaptive.plan import VERDICT_HEADING_BYTES, Gear
from weldon_common.code.channel import Channel
from weldon_common.code.limits import MAX_FRAME
from weldon_common.code.planner.gears import GearDesign, purse_for
from weldon_common.code.planner.request import Request
from weldon_common.code.primitives import word_ending
from weldon_common.code.primitives.affine import affine_code, slope_counts
from weldon_common.code.primitives.radius import frontier
from weldon_common.code.primitives.word_ending import WordEnding, largest_radius
from weldon_common.code.stages.ending import Ending

#: The share of the ceiling that is left for the verdicts of the higher gears, together.
HIGHER_PURSES = 0.021
_ENDING_BITS = (128, 96, 64, 48, 40, 32, 24)
_GAP_BITS = 8
_MOST_CROWD = 32
#: Scoring a higher gear's words takes so many steps for each symbol of its window.
_WORK_A_SYMBOL = 2
#: A higher gear is left out unless it withstands this much more noise than the one below.
_WORTH_A_GEAR = 1.03


class _Recipe(NamedTuple):
    #: The correlation that its ending asks for.
    correlation: float
    final_bits: int
    #: Stages take whole units, and a window has so many.
    units: int
    #: An ending can be repeated so often before Alice must go back to stages.
    tries: int


_RECIPES = (_Recipe(0.3, 9, 8, 32), _Recipe(0.14, 10, 8, 64), _Recipe(0.065, 11, 8, 128))


def reed_solomon_ending(q: int, length: int, radius: int) -> tuple[Ending, int] | None:
    """The code with the longest payload that has this radius, and that payload's bits."""
    for bits in _ENDING_BITS:
        if (codes := frontier(q, length, bits)).radius >= radius:
            ending = dataclasses.replace(codes.cheapest(radius), radius=radius)
            if ending.crowd <= _MOST_CROWD:
                return ending, bits - _GAP_BITS
    return None


def higher_gears(request: Request, channel: Channel, first: Gear) -> Iterator[Gear]:
    price = first.price
    for recipe in _RECIPES:
        ending = _word_ending(channel, first.window, recipe, request.feedback)
        if ending is None or ending.radius * channel.block <= _WORTH_A_GEAR * price * ending.length:
            continue
        unit = ending.length // channel.block // recipe.units
        blocks = min(MAX_FRAME // channel.block, max(channel.blocks, 64 * unit))
        wide = dataclasses.replace(channel, n=blocks * channel.block)
        design = GearDesign(wide, ending, recipe.final_bits, unit)
        for share in (1, 0.97, 0.93):
            solved = design.solve(
                share * ending.radius / ending.length, request.margin, first.discount
            )
            if solved and solved[0].price > _WORTH_A_GEAR * price:
                price = solved[0].price
                yield solved[0]
                break


def _word_ending(
    channel: Channel, slot: int, recipe: _Recipe, feedback: float | None
) -> WordEnding | None:
    q, words = channel.q, recipe.units * recipe.tries << recipe.final_bits
    codes = (affine_code(q, slopes) for slopes in slope_counts(q, word_ending.MOST_WORDS))
    code = next((code for code in codes if code.words >= words), None)
    if code is None or code.work > word_ending.MOST_WORK:
        return None
    listed = min(format.MOST_READINGS - 1, int(1 / recipe.correlation**2))
    symbols = max(code.work / _WORK_A_SYMBOL, 8 * code.length)
    if feedback is not None and not channel.full_feedback:
        spared = HIGHER_PURSES / len(_RECIPES) * feedback * math.log2(q)
        symbols = max(symbols, 8 * (purse_for(listed) + VERDICT_HEADING_BYTES) / spared)
    step = math.lcm(slot, recipe.units) * channel.block
    length = step * math.ceil(symbols / step)
    radius = largest_radius(code, length, listed)
    return (
        WordEnding(q, length, code.slopes, radius)
        if radius > 0 and length <= MAX_FRAME // 4
        else None
    )
