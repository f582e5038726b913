"""Slepian-Wolf coding on its own: describe x to someone who holds a noisy copy y. Public.

>>> x = np.random.default_rng(1).integers(0, 2, 20_000)
>>> y = x ^ (np.random.default_rng(2).random(len(x)) < 0.1)
>>> description = describe(x, noise=0.1, seed=7)
>>> 8 * len(description) < 0.6 * len(x), np.array_equal(recover(y, description, seed=7), x)
(True, True)

A description is: version (1) | 255 − version (1) | level (2) | check (8) | syndromes, or x itself.
The version names this layout and the codes that a level refers to. The level is stored because
choosing it takes floating point, on which two machines may differ.
"""

import functools
import hashlib
import math
import struct
from typing import SupportsIndex

import numpy as np
from numpy.typing import ArrayLike

from weldon.library.arguments import Number, as_bytes, as_share, as_symbols
from weldon_common.arrays import Symbols
from weldon_common.code import slepian_wolf as syndromes
from weldon_common.code.limits import MAX_Q
from weldon_common.code.primitives import radix
from weldon_common.errors import UsageError
from weldon_common.spellings import parse_integer, parse_real, parse_whole

__all__ = ["describe", "recover"]

_VERSION = 1
_HEADING = struct.Struct(">BBH8s")
#: In place of a level, where syndromes would be no shorter than the symbols.
_VERBATIM = 0xFFFF
#: The slopes at which the failure bound is tried, in units of the root of the length.
_SLOPES = np.geomspace(2, 512, 17)


def describe(
    x: ArrayLike,
    *,
    q: Number = 2,
    noise: Number,
    seed: bytes | SupportsIndex,
    failure: Number = 1e-5,
) -> bytes:
    """Bytes from which `recover` rebuilds `x`: about H_q(noise) symbols for each, if it is long.

    Recovery fails with probability `failure` at most, if the copy is wrong in at most a fraction
    `noise` of its places, or in each independently with that probability. The errors must not
    depend on `seed`. That bound rests on measured and extrapolated failure rates of LDPC codes.
    """
    q, seed = _as_q(q), _as_seed(seed)
    symbols = _as_word(x, q, "x")
    level = _level(q, len(symbols), as_share(noise, "noise"), parse_real(failure, "failure"))
    if level == _VERBATIM:
        body = radix.pack(q, symbols)
    else:
        body = syndromes.describe(_padded(symbols), q, level, seed)
    return _HEADING.pack(_VERSION, 255 - _VERSION, level, _check(symbols, q, seed)) + body


def recover(
    y: ArrayLike,
    description: bytes,
    *,
    q: Number = 2,
    noise: Number | None = None,
    seed: bytes | SupportsIndex,
) -> Symbols | None:
    """The `x` that was described, or None.

    None means too much noise, a damaged description, or another `q`, length or `seed`. A wrong word
    passes the check with probability 2^−64. The description already says what `noise` led to, so
    it may be left out here.
    """
    q, seed, description = _as_q(q), _as_seed(seed), as_bytes(description, "description")
    copy = _as_word(y, q, "y")
    if noise is not None:
        as_share(noise, "noise")
    if len(description) < _HEADING.size:
        return None
    (version, inverse, level, check), body = (
        _HEADING.unpack_from(description),
        description[_HEADING.size :],
    )
    if version + inverse != 255:
        return None
    if version != _VERSION:
        raise UsageError(f"the description is of version {version}, and only {_VERSION} is known")
    if level != _VERBATIM:
        found = syndromes.recover(_padded(copy), q, level, seed, body)
    elif len(body) == radix.packed_bytes(q, len(copy)):
        found = radix.unpack(q, len(copy), body)
    else:
        found = None
    if found is None or _check(found[: len(copy)], q, seed) != check:
        return None
    return found[: len(copy)]


@functools.lru_cache(maxsize=64)
def _level(q: int, length: int, noise: float, failure: float) -> int:
    """The first level that fails seldom enough.

    With e errors among `count` symbols, a level fails with probability at most
    exp(s (e/count − tolerance)) + floor, at any slope s. If e is binomial, the mean of
    exp(s e/count) is (1 + noise (exp(s/count) − 1))^length. By Jensen's inequality that also
    covers any e up to noise × length.
    """
    count = max(length, syndromes.MIN_COUNT)
    floor = syndromes.floor(q, count)
    if not floor < failure < 1:
        raise UsageError(f"failure must be above {floor:g} and under 1, not {failure:g}")
    bits = syndromes.description_bits(q, count)
    enough = np.zeros(len(bits), bool)
    for slope in (_SLOPES * math.sqrt(count)).tolist():
        moment = length * math.log1p(noise * math.expm1(slope / count))
        needed = (moment - math.log(failure - floor)) / slope
        enough |= syndromes.tolerance(q, count, slope) >= needed
    useful = np.flatnonzero(enough & (bits < 8 * radix.packed_bytes(q, length)))
    return int(useful[0]) if len(useful) else _VERBATIM


def _padded(symbols: Symbols) -> Symbols:
    """Both sides fill a short word with zeros, in which they cannot differ."""
    missing = syndromes.MIN_COUNT - len(symbols)
    return np.pad(symbols, (0, missing)) if missing > 0 else symbols


def _check(symbols: Symbols, q: int, seed: bytes) -> bytes:
    digest = hashlib.sha256(b"slepian-wolf %d %d %d\0" % (q, len(symbols), len(seed)) + seed)
    digest.update(symbols.data)
    return digest.digest()[:8]


def _as_q(value: Number) -> int:
    if not 2 <= (q := parse_integer(value, "q")) <= MAX_Q:
        raise UsageError(f"q must be from 2 to {MAX_Q}, not {q}")
    return q


def _as_seed(seed: bytes | SupportsIndex) -> bytes:
    if isinstance(seed, bytes | bytearray | memoryview):
        return bytes(seed)
    if not isinstance(seed, SupportsIndex):
        raise UsageError(f"seed must be bytes or a whole number, not {type(seed).__name__}")
    return b"%d" % parse_whole(seed, "seed")


def _as_word(values: ArrayLike, q: int, name: str) -> Symbols:
    symbols = as_symbols(values, q, name)
    if len(symbols) > syndromes.MAX_COUNT:
        raise UsageError(
            f"{name} may have {syndromes.MAX_COUNT:,} symbols, not {len(symbols):,}; cut it up"
        )
    return symbols
