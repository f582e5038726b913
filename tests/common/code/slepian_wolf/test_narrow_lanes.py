import numba
import numpy as np

from weldon_common.code.slepian_wolf import lanes, narrow_lanes

TABLE = [9, 7, 7, 6, 4, 4, 4, 3, 2, 2, 2, 1, 1, 1, 1, 1]
native, portable = (narrow_lanes.staircase(TABLE, portable=choice) for choice in (False, True))


@numba.njit
def apply_all(x, y, wide, word, out):
    a, b = narrow_lanes.load(x, 0), narrow_lanes.load(y, 0)
    narrow_lanes.store(out, 0, narrow_lanes.narrow(lanes.load(wide, 0)))
    narrow_lanes.store(out, 32, native(a))
    narrow_lanes.store(out, 64, portable(a))
    narrow_lanes.store(out, 96, narrow_lanes.signs(a))
    narrow_lanes.store(out, 128, narrow_lanes.unpack_signs(word))
    narrow_lanes.store(out, 160, narrow_lanes.magnitude(a))
    narrow_lanes.store(out, 192, narrow_lanes.add_saturating(a, b))
    narrow_lanes.store(out, 224, narrow_lanes.subtract_saturating(a, b))
    narrow_lanes.store(out, 256, narrow_lanes.add_unsigned(a, b))
    lanes.store(wide, 0, narrow_lanes.widen(a))
    return narrow_lanes.count_negative(a), narrow_lanes.pack_signs(a)


def test_operations_match_numpy_on_every_byte():
    rng = np.random.default_rng(0)
    for x in rng.permutation(np.r_[-128:128]).reshape(-1, 32):
        y, word = rng.integers(-128, 128, 32), int(rng.integers(2**32))
        wide = np.r_[rng.integers(-300, 300, 30), -(2**15), 2**15 - 1].astype(np.int16)
        steps = np.append(TABLE, np.zeros(112, int))[x % 256 // 2]
        expected = [
            wide.clip(-127, 127),
            steps,
            steps,
            x >> 7,
            -(word >> np.arange(32) & 1),
            abs(x),
        ]
        expected += [
            (x + y).clip(-128, 127),
            (x - y).clip(-128, 127),
            (x % 256 + y % 256).clip(0, 255),
        ]
        out = np.zeros(32 * len(expected), np.int8)
        negative, signs = apply_all(x.astype(np.int8), y.astype(np.int8), wide, word, out)
        assert np.array_equal(out, np.concatenate(expected).astype(np.int8))
        assert np.array_equal(wide, x)
        assert (negative, signs) == (np.sum(x < 0), np.sum((x < 0) << np.arange(32)))
