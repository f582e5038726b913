import numba
import numpy as np

from weldon_common.code.slepian_wolf import lanes


@numba.njit
def apply_all(a, b, out):
    x, y = lanes.load(a, 1), lanes.load(b, 0)
    lanes.store(out, 0, lanes.add_saturating(x, y))
    lanes.store(out, 32, lanes.subtract_saturating(x, y))
    lanes.store(out, 64, lanes.multiply_high(x, y))
    lanes.store(out, 96, lanes.excess(x, y))
    lanes.store(out, 128, lanes.minimum(x, y))
    lanes.store(out, 160, lanes.magnitude(x))
    lanes.store(out, 192, lanes.shift_signed(x, 3))
    lanes.store(out, 224, lanes.shift_unsigned(x, 3))
    lanes.store(out, 256, lanes.unpack_signs(lanes.pack_signs(x)))
    return lanes.pack_signs(x), lanes.total(x)


def test_operations_match_numpy():
    rng = np.random.default_rng(0)
    for _ in range(20):
        a, b = rng.integers(-(2**15), 2**15, (2, 33), dtype=np.int16)
        a[1:3] = -(2**15), 2**15 - 1
        out = np.zeros(9 * 32, np.int16)
        signs, total = apply_all(a, b, out)
        x, y = a[1:].astype(int), b[:32].astype(int)
        u, v = x % 2**16, y % 2**16
        expected = [
            np.clip(x + y, -(2**15), 2**15 - 1),
            np.clip(x - y, -(2**15), 2**15 - 1),
            u * v >> 16,
            np.maximum(u - v, 0),
            np.minimum(u, v),
            abs(x),
            x >> 3,
            u >> 3,
            -(x < 0).astype(int),
        ]
        assert np.array_equal(out, np.concatenate(expected).astype(np.int16))
        assert signs == sum(1 << lane for lane in range(32) if x[lane] < 0)
        assert total == x.sum() % 2**16
