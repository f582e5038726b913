"""One permutation of the whole input, cut into chunks."""

from collections.abc import Iterator

import numpy as np

from weldon_common.code.expansion import draw_below
from weldon_common.code.slepian_wolf.symmetry import Positions
from weldon_common.kernel import kernel


def shuffled_chunks(key: np.uint64, count: int, chunks: int) -> Iterator[Positions]:
    """A uniform permutation of the positions, in nearly equal parts, each drawn when asked for."""
    order = np.arange(count, dtype=np.uint32)
    for chunk in range(chunks):
        start, stop = chunk * count // chunks, (chunk + 1) * count // chunks
        _shuffle(key, order, start, stop)
        yield order[start:stop]


@kernel
def _shuffle(key: np.uint64, order: Positions, start: int, stop: int) -> None:
    for index in range(start, stop):
        other = index + draw_below(key, index, len(order) - index)
        order[index], order[other] = order[other], order[index]
