import numba
import numpy as np

from weldon_common.code.slepian_wolf import lanes, narrow_lanes

TABLE = [9, 7, 7, 6, 4, 4, 4, 3, 2, 2, 2, 1, 1, 1, 1, 1]
native, portable = (narrow_lanes.staircase(TABLE, portable=choice) for choice in (False, True))


@numba.njit
def apply_all(a, word, out):
    x = lanes.load(a, 0)
    clipped, unsigned = narrow_lanes.narrow(x), narrow_lanes.narrow_unsigned(x)
    lanes.store(out, 0, narrow_lanes.widen(clipped))
    lanes.store(out, 32, narrow_lanes.widen(unsigned))
    lanes.store(out, 64, narrow_lanes.widen(native(unsigned)))
    lanes.store(out, 96, narrow_lanes.widen(portable(unsigned)))
    lanes.store(out, 128, narrow_lanes.widen(narrow_lanes.signs(clipped)))
    lanes.store(out, 160, narrow_lanes.widen(narrow_lanes.unpack_signs(word)))
    return narrow_lanes.count_negative(clipped)


def test_operations_match_numpy_on_every_byte_and_beyond():
    rng = np.random.default_rng(0)
    for x in rng.permutation(np.r_[-319:319, -(2**15), 2**15 - 1]).reshape(-1, 32):
        out, word = np.zeros(6 * 32, np.int16), int(rng.integers(2**32))
        negative = apply_all(x.astype(np.int16), word, out)
        steps = np.append(TABLE, np.zeros(112))[x.clip(0, 255) // 2]
        signs, bits = -(x < 0).astype(int), -(word >> np.arange(32) & 1)
        expected = [x.clip(-128, 127), x.clip(0, 255).astype(np.int8), steps, steps, signs, bits]
        assert np.array_equal(out, np.concatenate(expected))
        assert negative == np.sum(x < 0)
