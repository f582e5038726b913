import numpy as np
import pytest

from tests.common.code.slepian_wolf.reference import PACKAGE
from weldon_common.code.slepian_wolf.designs import MIN_FREE, MIN_ROWS, choose_degrees
from weldon_common.code.slepian_wolf.fixed_point import ONE


@pytest.mark.parametrize("columns", [16, 17, 32, 45, 128, 1000, 32768])
@pytest.mark.parametrize("dispersion", [0, ONE // 2, ONE])
def test_every_shape_has_a_design_that_the_decoder_can_run(columns, dispersion):
    for rows in np.unique(np.linspace(MIN_ROWS, columns - MIN_FREE, 40).astype(int)).tolist():
        degrees = choose_degrees(PACKAGE, columns, rows, dispersion)
        assert degrees.core_rows >= MIN_ROWS
        assert degrees.core_rows + degrees.extension_rows == rows
        assert len(degrees.core) == columns - rows
        assert degrees.core.min() >= 3
        assert degrees.extension.min() >= 0
        # A check needs two inputs, and an extension row has only its leaf without these edges.
        assert degrees.extension.sum() >= degrees.extension_rows


@pytest.mark.parametrize("rows", [MIN_ROWS - 1, 64 - MIN_FREE + 1])
def test_impossible_shapes_are_refused(rows):
    with pytest.raises(ValueError, match="no design"):
        choose_degrees(PACKAGE, 64, rows, 0)
