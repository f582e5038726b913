"""Whole numbers that rise about geometrically."""

from collections.abc import Iterator


def ladder(most: int, fineness: int) -> Iterator[int]:
    """1, 2, 3, ... up to `most`, each step about one part in `fineness` of the last number.

    >>> list(ladder(20, 2))
    [1, 2, 3, 4, 6, 9, 13, 19]
    """
    number = 1
    while number <= most:
        yield number
        number += max(1, number // fineness)
