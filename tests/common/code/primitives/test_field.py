import numpy as np
import pytest

from weldon_common.code.primitives.field import Field
from weldon_common.errors import UsageError


@pytest.mark.parametrize("order", [2, 4, 8, 13, 16, 32, 64, 128, 256])
def test_the_tables_match_galois(order):
    import galois

    elements = galois.GF(order, compile="python-calculate").elements
    some, field = elements[:: max(1, order // 11)], Field(order)
    rows = np.array(some, int)
    assert np.array_equal(field.add[rows], some[:, None] + elements)
    assert np.array_equal(field.multiply[rows], some[:, None] * elements)
    assert np.array_equal(field.negative[rows], -some)
    assert np.array_equal(field.inverse[rows[1:]], some[1:] ** -1)


@pytest.mark.parametrize("order", [1, 6, 9, 257])
def test_other_orders_are_refused(order):
    with pytest.raises(UsageError, match=f"not {order}"):
        Field(order)
