"""A plan of code version 1. Its shapes and Alice's strategy follow from it, and are not listed."""

import functools
from collections.abc import Mapping
from dataclasses import astuple, dataclass
from typing import Any

from weldon_common.code.plan import Plan
from weldon_common.code.plan_fields import (
    COMMON_FIELDS,
    common_fields,
    ending_rows,
    reed_solomon_ending,
    whole,
)
from weldon_common.code.version_1.catalogue import Catalogue1


@dataclass(frozen=True, kw_only=True)
class Plan1(Plan):
    #: A ranked stage's inner code has 2^piece_bits words, and `tilt` sets the cost of a rank.
    piece_bits: int
    tilt: int

    @functools.cached_property
    def headers(self) -> Catalogue1:
        return Catalogue1(self.channel, self.final_bits, self.piece_bits, self.tilt)

    def to_wire(self) -> dict[str, Any]:
        numbers = {name: getattr(self, name) for name in (*COMMON_FIELDS, "piece_bits", "tilt")}
        endings = [list(astuple(ending)[1:]) for ending in self.endings]
        return {"code": 1, **numbers, "endings": endings}


def read_plan(wire: Mapping[str, Any]) -> Plan1:
    common = common_fields(wire)
    rows = ending_rows(wire.get("endings"), common["n"], common["block"])
    return Plan1(
        **common,
        piece_bits=whole("piece_bits", wire.get("piece_bits"), 4, 10),
        tilt=whole("tilt", wire.get("tilt"), 1, 256),
        endings=tuple(reed_solomon_ending(common["q"], *row) for row in rows),
    )
