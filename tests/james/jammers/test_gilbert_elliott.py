import numpy as np
import pytest

from tests.james.helpers import errors_of
from weldon.paper.channel import PaperChannel

PLAN = PaperChannel.sampling(2, 0.1, 2**18, 2**10, 2**10)


def test_bad_spells_have_the_chosen_length_and_use_up_the_budget():
    channel, errors = errors_of("gilbert-elliott", {"burst": "20", "noise": "1"}, plan=PLAN)
    spells = np.count_nonzero(np.diff(errors[0].astype(int), prepend=0) == 1)
    assert errors.sum() / spells == pytest.approx(20, rel=0.1)
    assert 0.9 * PLAN.budget < errors.sum() <= PLAN.budget
    assert errors[0, : PLAN.n // 2].mean() == pytest.approx(0.1, rel=0.15)
    assert channel.clipped == [0]


def test_by_default_a_bad_spell_is_pure_noise():
    errors = errors_of("gilbert-elliott", plan=PLAN)[1][0]
    assert errors[1:][errors[:-1]].mean() == pytest.approx(0.5, abs=0.02)
