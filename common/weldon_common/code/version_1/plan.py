"""A plan of code version 1. Its shapes and Alice's strategy follow from it, and are not listed."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from weldon_common.code.endings.reed_solomon import ReedSolomonEnding
from weldon_common.code.fields import whole
from weldon_common.code.plan import Plan
from weldon_common.code.plan_fields import (
    COMMON_FIELDS,
    common_fields,
    ending_rows,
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
        endings = [ending.row() for ending in self.endings]
        return {"code": 1, **numbers, "endings": endings}


def read_plan(wire: Mapping[str, Any]) -> Plan1:
    common = common_fields(wire)
    rows = ending_rows(wire.get("endings"), common["n"], common["block"])
    return Plan1(
        **common,
        piece_bits=whole("piece_bits", wire.get("piece_bits"), 4, 10),
        tilt=whole("tilt", wire.get("tilt"), 1, 256),
        endings=tuple(ReedSolomonEnding.read(common["q"], *row) for row in rows),
    )
