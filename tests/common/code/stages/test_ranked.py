import itertools

import numpy as np
import pytest

from weldon_common.code.primitives.affine import affine_code, tally
from weldon_common.code.stages.ranked import clean_bits


@pytest.mark.parametrize(
    ("q", "slopes", "span"), [(2, 1, 5), (5, 1, 3), (2, 16, 16), (2, 8, 13), (3, 9, 9), (6, 2, 5)]
)
@pytest.mark.parametrize("per_error", [0.05, 0.4, 1.5, 6])
def test_no_received_span_makes_a_word_dearer_to_name_than_the_bound(q, slopes, span, per_error):
    code = affine_code(q, slopes)
    rows = np.array(list(itertools.product(range(q), repeat=span)), np.uint8)
    distances = span - code.agreements(tally(rows, code.length, code.q))
    worst = np.logaddexp2.reduce(-per_error * distances, axis=1).max()
    bound = clean_bits(per_error, span, code.alphabet, code.words, float(code.energy(span)))
    assert worst - 1e-9 <= bound < worst + 0.35
