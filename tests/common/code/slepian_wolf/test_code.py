import numpy as np

from tests.common.code.slepian_wolf.reference import PACKAGE, unpack
from weldon_common.code.slepian_wolf.code import Code, overhead
from weldon_common.code.slepian_wolf.designs import choose_degrees
from weldon_common.code.slepian_wolf.propagation import Estimate


def test_the_outer_code_mends_free_bits_and_the_rest_are_derived():
    code = Code.draw(choose_degrees(PACKAGE, 512, 300, 0), np.uint64(1))
    words = np.random.default_rng(0).integers(2**32, size=512, dtype=np.uint32)
    description = code.describe(unpack(words))
    assert len(description) == 32 * 300 + overhead(512)

    damaged = words.copy()
    damaged[code.graph.free :] = 0
    damaged[: code.outer.radius] ^= 4
    assert np.array_equal(code.finish(Estimate(damaged, 10, 1), description), unpack(words))
    assert code.finish(Estimate(damaged, 4000, 1), description) is None
    damaged[code.outer.radius] ^= 4
    assert code.finish(Estimate(damaged, 10, 1), description) is None
