"""Loading or compiling the kernels of a usual transfer, while something else is waited for."""

import contextlib

import numpy as np

from weldon_common.code import expansion, slepian_wolf
from weldon_common.code.endings.reed_solomon import ReedSolomonEnding
from weldon_common.code.primitives import weighted
from weldon_common.code.primitives.affine import affine_code, tally
from weldon_common.code.slepian_wolf.code import outer_code
from weldon_common.code.slepian_wolf.shuffle import Shuffle
from weldon_common.network.threads import Worker

_SEED = bytes(8)


def rehearse_in_background() -> None:
    """Call it on the event loop."""
    with Worker() as worker:
        worker.run(_rehearse)


def _rehearse() -> None:
    """Alice's kernels come first, since she needs hers before Bob needs his."""
    # Whatever goes wrong here will go wrong again in the transfer, which can say so.
    with contextlib.suppress(Exception):
        data = expansion.uniform(_SEED, "rehearsal", 1 << 12, 2).astype(np.uint8)
        noise = (np.arange(len(data)) % 16 == 0).view(np.uint8)
        level = int(np.searchsorted(slepian_wolf.design_noise(2, len(data)), 0.1))
        description = slepian_wolf.describe(data, 2, level, _SEED)
        data.flags.writeable = False
        shuffle = Shuffle(_SEED, 2, len(data) // 2)
        chunk = shuffle.take(data, 0)
        pushed = weighted.push_noise(1, 2, 1 << 20, noise)
        code = affine_code(2, 4)
        scores = code.agreements(tally(data[None], code.length, code.q))
        ranked = weighted.push_words(1, scores, 1 << 20, np.zeros(1, int))

        slepian_wolf.recover(data ^ noise, 2, level, _SEED, description)
        shuffle.put(data.copy(), 0, chunk)
        outer, word = outer_code(len(data) // 32), np.zeros(2, np.uint32)
        outer.correct(word + np.uint32(1), outer.sketch(word))
        weighted.pop_noise(pushed, 2, 1 << 20, len(noise))
        weighted.pop_words(ranked, scores, 1 << 20)
        ending = ReedSolomonEnding.cheapest(2, len(data), 1 << 32, len(data) // 4)
        ending.find(ending.encode(1) ^ noise)
