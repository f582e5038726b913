"""Integer arithmetic for the quantities that Alice and Bob must agree on to the last bit."""

import functools
import json
from collections.abc import Callable
from importlib import resources
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from weldon_common.arrays import Integers

#: Fractions are multiples of 1/ONE, here and in the shipped tables.
BITS = 24
ONE = 1 << BITS

#: For kernels: widens any integer to one type, so that each kernel is compiled only once.
signed = cast(Callable[[Any], int], np.int64)

_TABLE_VERSION = 1
_MANTISSA_BITS = 30


def log2(values: Integers) -> Integers:
    """ONE × log2 of positive integers under 2^53, within two units. Found by repeated squaring."""
    exponent = np.frexp(values)[1].astype(np.int64) - 1
    excess = exponent - _MANTISSA_BITS
    mantissa = values >> np.maximum(excess, 0) << np.maximum(-excess, 0)
    result = exponent
    for _ in range(BITS):
        mantissa = mantissa * mantissa >> _MANTISSA_BITS
        bit = mantissa >> (_MANTISSA_BITS + 1)
        mantissa >>= bit
        result = 2 * result + bit
    return result


def square_root(values: Integers) -> Integers:
    """Rounded down. Exact under 2^52, because IEEE 754 rounds square roots correctly."""
    return np.sqrt(values).astype(np.int64)


def locate(knots: ArrayLike, values: ArrayLike) -> tuple[Integers, Integers]:
    """The interval of the ascending knots that each value is in, and how far along, up to ONE."""
    points, wanted = np.asarray(knots, np.int64), np.asarray(values, np.int64)
    index = points[1:-1].searchsorted(wanted)
    low, width = points[index], points[index + 1] - points[index]
    return index, np.minimum(np.maximum((wanted - low) * ONE // width, 0), ONE)


def blend(low: Integers, high: Integers, along: Integers | int) -> Integers:
    """`low` where `along` is 0, `high` where it is ONE, and a straight line between."""
    return low + ((high - low) * along >> BITS)


@functools.cache
def shipped_table(package: str, name: str) -> Any:
    """One of a package's JSON tables."""
    table = json.loads(resources.files(package).joinpath(f"{name}.json").read_bytes())
    if table["version"] != _TABLE_VERSION:
        raise RuntimeError(f"{name}.json has version {table['version']}, not {_TABLE_VERSION}")
    return table
