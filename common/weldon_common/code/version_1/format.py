"""Reading a plan of code version 1."""

from collections.abc import Mapping
from typing import Any

from weldon_common.code.endings.reed_solomon import ReedSolomonEnding
from weldon_common.code.fields import whole
from weldon_common.code.plan_fields import (
    common_fields,
    ending_rows,
)


def read(wire: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a `Plan1`."""
    common = common_fields(wire)
    whole("stratum", common["stratum"], 1, common["block"])
    rows = ending_rows(wire.get("endings"), common["n"], common["block"])
    return dict(
        common,
        piece_bits=whole("piece_bits", wire.get("piece_bits"), 4, 10),
        tilt=whole("tilt", wire.get("tilt"), 1, 256),
        endings=tuple(ReedSolomonEnding.read(common["q"], *row) for row in rows),
    )
