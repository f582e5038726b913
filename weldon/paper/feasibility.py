"""Refusing what cannot be run, before it starts and with its size."""

import math

from weldon_common.errors import UsageError

#: Hash evaluations in one trial: about ten seconds.
MOST_SEARCHED = 2**32
#: Words that may be held in memory at once.
MOST_STORED = 2**22
#: Words are numbered in base q, and the number must fit a signed 64-bit integer.
WORD_BITS = 62


class TooLargeError(UsageError):
    """A search would not finish."""


def magnitude(log10: float) -> str:
    """A number given by its logarithm, however large or small.

    >>> magnitude(3), magnitude(12.3), magnitude(-2.5e7)
    ('1,000', '10^12.3', '10^-25,000,000')
    """
    if 0 <= log10 < 9:
        return f"{round(10**log10):,}"
    return f"10^{log10:.1f}" if abs(log10) < 1000 else f"10^{log10:,.0f}"


def require(count: int, limit: int, what: str, advice: str) -> None:
    """Raise if `count` is over `limit`. `what` has a {} for the count."""
    if count > limit:
        size, most = magnitude(math.log10(count)), magnitude(math.log10(limit))
        raise TooLargeError(f"{what.format(size)}, and the limit is {most}: {advice}")


def require_indexable(q: int, n: int, most_bits: int) -> None:
    """Numbering whole frames takes time, or memory, that grows as the square of their bits."""
    require(math.ceil(n * math.log2(q)), most_bits, "the frame would hold {} bits", "lower --n")


def require_noise_below_useless(q: int, rho: float) -> None:
    """At 1 − 1/q, what Bob receives can be independent of what Alice sent."""
    if rho >= 1 - 1 / q:
        raise UsageError(f"--rho must be below 1 − 1/q = {1 - 1 / q:.4g}, not {rho}")


def require_short(q: int, length: int, advice: str) -> None:
    if length * math.log2(q) > WORD_BITS:
        raise TooLargeError(
            f"Bob's search would range over {q}^{length} = {magnitude(length * math.log10(q))} "
            f"words, and the limit is 2^{WORD_BITS}: {advice}"
        )
