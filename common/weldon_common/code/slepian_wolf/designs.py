"""Degrees for a graph of any size and rate, interpolated between the designs in designs.json.

A design lists the share of the free columns that has each core degree, then the rows for each core
row, then the extension's mix: an extension row's mean number of edges to the chain and to each kind
of free column, times min(rate, 1/2). Thresholds are sensitive to the core and the mix, and it is in
this form that a design between two good ones is good. A table that does not call its core
"reciprocal", as version 1's does not, has the extension's share of the rows in second place.
"""

import functools
import math

import numpy as np

from weldon_common.arrays import Integers
from weldon_common.code.slepian_wolf.fixed_point import ONE, blend, locate, shipped_table
from weldon_common.code.slepian_wolf.graph import Degrees

#: With fewer core rows, free columns cannot all have different checks.
MIN_ROWS = 4
#: With fewer free columns than this there is nothing to gain, and the bits are sent as they are.
MIN_FREE = 2


@functools.cache
def _designs(package: str) -> Integers:
    return np.array(shipped_table(package, "designs")["designs"], np.int64)


def choose_degrees(package: str, columns: int, rows: int, dispersion: int) -> Degrees:
    """A package's design for a channel whose dispersion (see planes.py) is `dispersion`/ONE."""
    if not MIN_ROWS <= rows <= columns - MIN_FREE:
        raise ValueError(f"no design has {rows} rows and {columns} columns")
    table, free = shipped_table(package, "designs"), columns - rows
    # Few rows, or few free columns, make a graph short in effect however long its words are.
    size = rows * free * ONE // columns
    design = _designs(package)
    for knots, value in (
        ([_quarter_power(knot * ONE) for knot in table["sizes"]], _quarter_power(size)),
        (table["dispersions"], dispersion),
        (table["rates"], rows * ONE // columns),
    ):
        index, along = locate(knots, value)
        design = blend(design[index], design[index + 1], along)
    classes = len(table["degrees"])
    weights, (core,), mix = np.split(design, [classes, classes + 1])

    if table.get("core") == "reciprocal":
        core_rows = max(MIN_ROWS, rows * ONE // int(core))
    else:
        core_rows = max(MIN_ROWS, rows - rows * int(core) // ONE)
    extension_rows = rows - core_rows
    extension_edges = (
        extension_rows * int(mix.sum()) * columns // (min(2 * rows, columns) * ONE // 2)
    )
    counts = _apportion(weights, free)
    # Each column's share of those edges. The chain is first in the mix, but its columns come last.
    pulls = mix[1:] * 1024 // np.maximum(weights * free >> 14, 1)
    column_pulls = np.append(np.repeat(pulls, counts), np.full(core_rows, mix[0] // core_rows))
    return Degrees(
        core_rows=core_rows,
        extension_rows=extension_rows,
        core=np.repeat(np.array(table["degrees"], np.int64), counts),
        extension=_apportion(column_pulls, extension_edges),
    )


def _quarter_power(value: int) -> int:
    """An increasing coordinate, −value^(−1/4) up to scale, in which designs change evenly."""
    return -(ONE << 8) // math.isqrt(math.isqrt(value << 16))


def _apportion(weights: Integers, total: int) -> Integers:
    """Integers that add up to `total`, in proportion to the weights."""
    ends = np.cumsum(weights)
    rounded: Integers = (2 * ends * total + ends[-1]) // (2 * ends[-1])
    return np.diff(rounded, prepend=0)
