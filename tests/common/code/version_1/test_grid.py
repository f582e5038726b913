import numpy as np
import pytest

from weldon_common.code.version_1.grid import make_grid, places_per_octave, round_up


@pytest.mark.parametrize("precision", [0, 3, 9])
def test_a_length_is_rounded_up_to_the_place_that_a_search_finds(precision):
    grid = make_grid(12, 1e6, precision)
    beside = [np.nextafter(grid.lengths[:-1], towards) for towards in (0, np.inf)]
    anywhere = 10 ** np.random.default_rng(0).uniform(-1, 6, 500)
    lengths = np.concatenate([[0], grid.lengths, *beside, anywhere])
    assert [round_up(grid, x) for x in lengths] == np.searchsorted(grid.lengths, lengths).tolist()
    assert grid.lengths[0] <= 12 < 1e6 < grid.lengths[-1]
    assert grid.lengths[places_per_octave(grid)] == 2 * grid.lengths[0]
