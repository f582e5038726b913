import numpy as np
import pytest

from weldon import UsageError, bounds


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("entropy", [0, 0.469]),
        ("capacity", [1, 0.531]),
        ("gilbert_varshamov", [1, 0.278]),
        ("zyablov", [1, 0.142]),
    ],
)
def test_an_array_keeps_its_shape_and_a_number_gives_a_float(name, values):
    bound = getattr(bounds, name)
    assert bound(2, [[0, 0.1]]) == pytest.approx(np.array([values]), abs=6e-4)
    assert type(bound(np.uint8(2), np.float32(0.1))) is float
    assert bound(2, []).shape == (0,)


@pytest.mark.parametrize(
    ("q", "rho", "reason"),
    [
        (1, 0.1, "q must"),
        (2.5, 0.1, "q must"),
        (2, [0, 2], "not 2"),
        (2, np.nan, "not nan"),
        (2, ["x"], "rho must"),
    ],
)
def test_a_mistake_is_named(q, rho, reason):
    with pytest.raises(UsageError, match=reason):
        bounds.capacity(q, rho)
