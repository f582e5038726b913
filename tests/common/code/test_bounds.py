import pytest

from weldon_common.code import bounds
from weldon_common.errors import UsageError


@pytest.mark.parametrize(
    ("rho", "capacity", "gilbert_varshamov", "zyablov"),
    [(0.02, 0.859, 0.758, 0.453), (0.1, 0.531, 0.278, 0.142), (0.3, 0.119, 0, 0.010)],
)
def test_binary_bounds(rho, capacity, gilbert_varshamov, zyablov):
    assert bounds.capacity(2, rho) == pytest.approx(capacity, abs=6e-4)
    assert bounds.gilbert_varshamov(2, rho) == pytest.approx(gilbert_varshamov, abs=6e-4)
    assert bounds.zyablov(2, rho) == pytest.approx(zyablov, abs=6e-4)


@pytest.mark.parametrize("q", [2, 3, 6, 256])
def test_the_inverse_inverts(q):
    for share in (0, 0.01, 0.3, 0.9, 1):
        p = share * (1 - 1 / q)
        assert bounds.inverse_entropy(q, min(1, bounds.entropy(q, p))) == pytest.approx(p, abs=1e-7)


def test_capacity_stays_zero_where_the_entropy_falls_again():
    assert bounds.entropy(2, 0.9) < 1
    assert bounds.capacity(2, 0.9) == bounds.zyablov(2, 0.9) == 0


@pytest.mark.parametrize(("q", "rho"), [(2, 0.1), (3, 0.3), (256, 0.6)])
def test_the_stall_fraction_is_where_the_tangent_lands(q, rho):
    slope = (bounds.capacity(q, rho + 1e-6) - bounds.capacity(q, rho - 1e-6)) / 2e-6
    assert bounds.stall_fraction(q, rho) == pytest.approx(rho - bounds.capacity(q, rho) / slope)


def test_an_error_names_the_argument_and_its_value():
    with pytest.raises(UsageError, match=r"rho must be from 0 to 1, not 1\.5"):
        bounds.capacity(2, 1.5)
