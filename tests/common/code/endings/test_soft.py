import dataclasses

import numpy as np
import pytest

from weldon_common.code.endings.soft import SoftEnding
from weldon_common.code.endings.unique import UniqueEnding
from weldon_common.errors import PeerError


@pytest.mark.parametrize(("q", "length", "share"), [(2, 1 << 19, 0.25), (256, 4000, 0.5)])
def test_it_passes_the_limit_of_unique_decoding_with_over_a_thousand_bits(q, length, share):
    assert SoftEnding.largest_radius(q, length, 1 << 1100) > share * length


@pytest.mark.parametrize(("q", "length"), [(2, 9000), (5, 2500), (16, 1200), (256, 800)])
def test_two_words_are_both_found_in_a_blend_that_no_unique_decoder_could_part(q, length):
    rng, size = np.random.default_rng(q), (q, length, 1 << 200)
    code = SoftEnding.cheapest(*size, int(1.1 * UniqueEnding.largest_radius(*size)))
    first, second = code.encode(1), code.encode(1 << 199)
    apart = rng.permutation(np.flatnonzero((first != second)[: code.geometry.length]))
    received = first.copy()
    received[apart[: code.radius]] = second[apart[: code.radius]]
    found = dict(code.find(received))
    assert found[1] == code.radius
    assert (1 << 199 in found) == (len(apart) <= 2 * code.radius)
    assert q < 256 or len(found) == 2


def test_a_row_with_a_longer_step_or_one_more_error_is_refused():
    code = SoftEnding.cheapest(2, 20_000, 1 << 500, 3000)
    for change in {"step": code.step + 1}, {"radius": code.radius + 1}, {"k": code.k + 1}:
        with pytest.raises(PeerError, match="the plan's"):
            SoftEnding.read(2, 20_000, dataclasses.replace(code, **change).row()[2:])
