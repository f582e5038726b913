import numpy as np
import pytest

from weldon_common.code.primitives.inner import inner_code
from weldon_james.jammers.crowding import crowds
from weldon_james.jammers.version_1 import demotions


@pytest.mark.parametrize(("q", "bits", "span"), [(2, 6, 100), (3, 5, 40), (6, 6, 77), (256, 8, 9)])
def test_each_rank_is_as_stated_and_within_the_planners_bound(q, bits, span):
    inner = inner_code(q, bits)
    words = inner.encode(np.arange(inner.size), span)
    options = demotions(inner, span)
    for offsets, rank in options:
        agreements = (words == offsets).sum(axis=1)
        assert rank == (agreements > agreements[0]).sum()
        assert agreements[0] <= inner.ceilings(span)[rank]
    assert max(rank for _, rank in options) >= min(span - 1, inner.size // 2)


@pytest.mark.parametrize(("tied", "errors"), [(4, 64), (16, 96), (64, 112)])
def test_binary_crowds_meet_bessels_bound(tied, errors):
    inner = inner_code(2, 8)
    found = set()
    for offsets in crowds(inner, 256):
        agreements = inner.agreements(offsets[None])[0]
        found.add(((agreements >= agreements[0]).sum(), np.count_nonzero(offsets)))
    assert (tied, errors) in found
