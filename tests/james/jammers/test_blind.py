import numpy as np
import pytest

from tests.james.helpers import errors_of
from weldon.paper.channel import PaperChannel


@pytest.mark.parametrize("name", ["uniform", "burst", "head", "tail"])
@pytest.mark.parametrize(("q", "block"), [(2, 1), (3, 7), (256, 91)])
@pytest.mark.parametrize("budget", [0, 1, 30, 91])
def test_the_whole_budget_is_spent_exactly(name, q, block, budget):
    plan = PaperChannel.sampling(q, 0.1, 91, block, block)
    channel, errors = errors_of(name, plan=plan, budget=budget, frames=2)
    assert errors.sum(axis=1).tolist() == [budget, budget]
    assert channel.clipped == [0, 0]


def test_none_head_and_tail():
    assert not errors_of("none")[1].any()
    assert errors_of("head")[1][0, :60].all()
    assert errors_of("tail")[1][0, -60:].all()


@pytest.mark.parametrize("bursts", [1, 4, 1000])
def test_bursts_are_runs_that_move_from_frame_to_frame(bursts):
    _, errors = errors_of("burst", {"bursts": str(bursts)}, frames=20)
    runs = (np.diff(errors.astype(int), prepend=0) == 1).sum(axis=1)
    assert (errors.sum(axis=1) == 60).all()
    assert runs.max() == bursts or bursts > 60
    assert len(set(errors.argmax(axis=1))) > 3


def test_uniform_favours_no_place():
    _, errors = errors_of("uniform", frames=400)
    deviation = np.sqrt(0.25 * 0.75 / 400)
    assert np.abs(errors.mean(axis=0) - 0.25).max() < 4.5 * deviation


def test_the_seed_decides_the_noise():
    first, again, other = (errors_of("uniform", seed=seed)[1] for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
