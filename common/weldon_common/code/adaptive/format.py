"""An adaptive plan as a map of plain values. docs/wire.md lists its fields."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from weldon_common.code.adaptive.gear import Gear, Lines, Mark
from weldon_common.code.adaptive.rateless import Rateless
from weldon_common.code.adaptive.stage import RepairableStage
from weldon_common.code.channel import Channel
from weldon_common.code.endings import read_ending
from weldon_common.code.endings.word import MOST_LISTED, WordEnding
from weldon_common.code.fields import real, rows, whole
from weldon_common.code.limits import MAX_ADAPTIVE_BLOCKS, MAX_FRAME
from weldon_common.code.plan_format import read_catalogue, read_channel, write_catalogue
from weldon_common.code.stages.catalogue import Catalogue
from weldon_common.errors import PeerError

MOST_GEARS = 4
MOST_FINAL_BITS = 128
MOST_LINES = 64
#: Scoring an ending's words takes no more steps than this for each symbol of its window.
MOST_WORK_A_SYMBOL = 64
#: The fields that a plan of code 2 does not have, with the values that it means.
CODE_2 = {"fingerprint_bytes": 6, "check_bits": 20, "rateless": None}


def write_gear(gear: Gear) -> dict[str, Any]:
    return {
        **{name: getattr(gear, name) for name in ("unit", "final_bits", "price")},
        **write_catalogue(gear.catalogue),
        "marks": list(gear.catalogue.marks),
        "ending": gear.ending.row(),
        "discount": [list(line) for line in gear.discount],
        **({"rent": gear.rent} if gear.rent else {}),
    }


def read(wire: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of an `AdaptivePlan`."""
    channel, common = read_channel(wire, MAX_FRAME // 16)
    found = wire.get("gears")
    if not isinstance(found, list | tuple) or not 1 <= len(found) <= MOST_GEARS:
        raise PeerError(f"the plan's gears are not a list of 1 to {MOST_GEARS} maps")
    added = CODE_2 if common["code"] == 2 else wire
    size = whole("fingerprint_bytes", added.get("fingerprint_bytes"), 6, 8)
    check_bits = whole("check_bits", added.get("check_bits"), 20, 128)
    row = added.get("rateless")
    gears = tuple(_gear(each, channel, len(Mark) - (row is None), check_bits) for each in found)
    if gears[0].unit != 1 or any(gear.window % gears[0].window for gear in gears):
        raise PeerError("the plan's gears do not have windows of whole slots")
    rateless = (
        None if row is None else Rateless.read(channel.q, channel.block, gears[0].window, row)
    )
    if rateless and rateless.longest >> gears[0].final_bits:
        raise PeerError("the plan's rateless code has more blocks than a reading's name can count")
    if type(wire.get("bounded")) is not bool:
        raise PeerError("the plan's bounded is neither true nor false")
    give_up = whole("patience", wire.get("patience"), 1, MAX_ADAPTIVE_BLOCKS)
    outage = whole("outage", wire.get("outage"), 1, give_up)
    common |= {"fingerprint_bytes": size, "check_bits": check_bits, "rateless": rateless}
    return dict(common, gears=gears, give_up=give_up, outage=outage, bounded=wire["bounded"])


def _gear(wire: object, channel: Channel, mark_count: int, check_bits: int) -> Gear:
    if not isinstance(wire, Mapping):
        raise PeerError("one of the plan's gears is not a map")
    ((length, *rest),) = rows("endings", [wire.get("ending")], 1, 1)
    window, beyond = divmod(
        whole("ending length", length, channel.block, MAX_FRAME // 4), channel.block
    )
    unit = whole("gear's unit", wire.get("unit"), 1, window)
    if beyond or window % unit:
        raise PeerError("one of the plan's endings is not a whole number of units")
    ending = read_ending(channel.q, length, rest)
    slow = isinstance(ending, WordEnding) and ending.work > MOST_WORK_A_SYMBOL * length
    if slow or ending.crowd > MOST_LISTED:
        raise PeerError("one of the plan's endings would take Bob too long, or list too many words")
    most_bits = min(MOST_FINAL_BITS, ending.numbers.bit_length() - 1)
    final_bits = whole("gear's final_bits", wire.get("final_bits"), 1, most_bits)
    (marks,) = rows("marks", [wire.get("marks")], 1, 1)
    if len(marks) != mark_count:
        raise PeerError(f"the plan's marks are not {mark_count} frequencies")
    catalogue = read_catalogue(wire, channel, final_bits, MAX_FRAME // channel.block, marks)
    price = real("gear's price", wire.get("price"), channel.block)
    if not price:
        raise PeerError("one of the plan's gears has a price of 0")
    return Gear(
        unit=unit,
        window=window,
        final_bits=final_bits,
        ending=ending,
        catalogue=_with_checks(catalogue, check_bits),
        price=price,
        discount=_lines(wire.get("discount")),
        rent=real("gear's rent", wire.get("rent", 0), price),
    )


def _with_checks(catalogue: Catalogue, bits: int) -> Catalogue:
    entries = [
        entry._replace(shape=dataclasses.replace(entry.shape, check_bits=bits))
        if isinstance(entry.shape, RepairableStage)
        else entry
        for entry in catalogue.entries
    ]
    return dataclasses.replace(catalogue, entries=tuple(entries))


def _lines(value: object) -> Lines:
    found = rows("discount lines", value, 1, MOST_LINES)
    return tuple((real("slope", row[0], 1e18), real("intercept", row[1], 1e18)) for row in found)
