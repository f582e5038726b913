import collections
import itertools

import numpy as np
import pytest

from weldon_common.code.primitives.enumerative import index_of, pattern_at, patterns


@pytest.mark.parametrize(("q", "length"), [(2, 9), (3, 6), (6, 4)])
def test_each_weight_is_numbered_without_gaps(q, length):
    indices = collections.defaultdict(list)
    for pattern in itertools.product(range(q), repeat=length):
        noise, weight = np.array(pattern, np.uint8), np.count_nonzero(pattern)
        indices[weight].append(index_of(q, noise))
        assert tuple(pattern_at(q, length, int(weight), indices[weight][-1])) == pattern
    for weight, found in indices.items():
        assert sorted(found) == list(range(patterns(q, length, int(weight))))
