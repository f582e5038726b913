"""The endings of an adaptive plan's gears, and the higher gears that are built on them.

The first gear is made for the rate. The others are there so that heavy noise costs time and not
the file, and they must cost little while they are not in use: Bob tests their windows in any case,
and the feedback must have room for their fingerprints. So their windows are many slots long.
"""

import dataclasses
import math
from collections.abc import Iterator
from typing import NamedTuple

from weldon_common.code.adaptive.gear import Gear
from weldon_common.code.adaptive.rateless import Rateless
from weldon_common.code.channel import Channel
from weldon_common.code.endings import Ending, word
from weldon_common.code.endings.reed_solomon import ReedSolomonEnding
from weldon_common.code.endings.word import WordEnding, largest_radius
from weldon_common.code.planner.gears import GearDesign
from weldon_common.code.primitives.affine import affine_code, slope_counts

_ENDING_BITS = (128, 96, 64, 48, 40, 32, 24)
_GAP_BITS = 8
_MOST_CROWD = 32
#: Scoring a higher gear's words takes so many steps for each symbol of its window.
_WORK_A_SYMBOL = 4
#: In symbols. Bob must have the memory for it.
_LONGEST_STAGE = 1 << 26
#: A higher gear is left out unless it withstands this much more noise than the one below.
_WORTH_A_GEAR = 1.03
#: The second gear's ending is a Reed-Solomon code of so many bits, and at least so many symbols.
_SECOND_BITS, _SECOND_LENGTH = 32, 1 << 15


class _Recipe(NamedTuple):
    #: The correlation that its ending asks for.
    correlation: float
    #: Its window has at least so many slots.
    slots: int
    final_bits: int
    #: Stages take whole units, and a window has so many.
    units: int
    #: An ending can be repeated so often before Alice must go back to stages.
    tries: int

    @property
    def listed(self) -> int:
        return int(1 / self.correlation**2)


_SECOND = _Recipe(0.3, 8, 18, 64, 256)
_BY_WORD = (_Recipe(0.13, 32, 9, 8, 64), _Recipe(0.055, 128, 12, 32, 32))
MOST_LISTS_A_SLOT = 1 + sum(1 / recipe.slots for recipe in (_SECOND, *_BY_WORD))


def reed_solomon_ending(q: int, length: int, radius: int) -> tuple[Ending, int] | None:
    """The code with the longest payload that has this radius, and that payload's bits."""
    for bits in _ENDING_BITS:
        if ReedSolomonEnding.largest_radius(q, length, 1 << bits) >= radius:
            ending = _exactly(q, length, bits, radius)
            if ending.crowd <= _MOST_CROWD:
                return ending, bits - _GAP_BITS
    return None


def _exactly(q: int, length: int, bits: int, radius: int) -> Ending:
    """A larger radius than is needed would only let James crowd more words into it."""
    cheapest = ReedSolomonEnding.cheapest(q, length, 1 << bits, radius)
    return dataclasses.replace(cheapest, radius=radius)


def higher_gears(
    channel: Channel, first: Gear, rateless: Rateless | None, margin: float
) -> Iterator[Gear]:
    """Their stages are as long as the first gear's, as far as memory allows."""
    price = first.price
    for recipe in (_SECOND, *_BY_WORD):
        make = _second_ending if recipe is _SECOND else _word_ending
        ending = make(channel, first.window, recipe)
        if ending is None or ending.radius * channel.block <= _WORTH_A_GEAR * price * ending.length:
            continue
        unit = max(1, ending.length // channel.block // recipe.units)
        symbols = min(_LONGEST_STAGE, max(4 * ending.length, channel.n))
        wide = dataclasses.replace(channel, n=symbols // channel.block * channel.block)
        design = GearDesign(wide, ending, recipe.final_bits, unit, rateless=rateless)
        for share in (1, 0.97, 0.93):
            solved = design.solve(share * ending.radius / ending.length, margin, first)
            if solved and solved[0].price > _WORTH_A_GEAR * price:
                price = solved[0].price
                yield solved[0]
                break


def _second_ending(channel: Channel, slot: int, recipe: _Recipe) -> Ending | None:
    length = _window(channel, slot, recipe, _SECOND_LENGTH)
    largest = ReedSolomonEnding.largest_radius(channel.q, length, 1 << _SECOND_BITS)
    radius = min(largest, int((1 - recipe.correlation) * (1 - 1 / channel.q) * length))
    while radius > length // 8:
        ending = _exactly(channel.q, length, _SECOND_BITS, radius)
        if ending.crowd <= _MOST_CROWD:
            return ending
        radius -= length // 128
    return None


def _word_ending(channel: Channel, slot: int, recipe: _Recipe) -> Ending | None:
    q, words = channel.q, recipe.units * recipe.tries << recipe.final_bits
    codes = (affine_code(q, slopes) for slopes in slope_counts(q, word.MOST_WORDS))
    code = next((code for code in codes if code.words >= words), None)
    if code is None or code.work > word.MOST_WORK:
        return None
    least = max(code.work / _WORK_A_SYMBOL, 8 * code.length)
    length = _window(channel, slot, recipe, least)
    radius = largest_radius(code, length, recipe.listed)
    possible = radius > 0 and length <= _LONGEST_STAGE
    return WordEnding(q, length, radius, code.slopes) if possible else None


def _window(channel: Channel, slot: int, recipe: _Recipe, least: float) -> int:
    """In symbols: whole slots and units."""
    least = max(least, recipe.slots * slot * channel.block)
    few = least < recipe.units * channel.block
    step = (slot if few else math.lcm(slot, recipe.units)) * channel.block
    return step * math.ceil(least / step)
