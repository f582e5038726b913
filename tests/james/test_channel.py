from types import SimpleNamespace

import numpy as np
import pytest

from tests.james.helpers import BARE, carry
from weldon_common.errors import JammerError, PeerError, UsageError
from weldon_james.channel import JammedChannel

ZEROS = np.zeros(BARE.block, np.uint8)


def channel_of(jam, **settings):
    return JammedChannel(BARE, SimpleNamespace(jam=jam), seed=1, **settings)


def test_changes_past_the_budget_are_clipped_and_counted_in_each_frame():
    channel = channel_of(lambda view: (view.block + 1) % 3)
    errors = carry(channel, frames=2)
    assert (errors == (np.arange(240) < 60)).all()
    assert channel.corrupted == [60, 60]
    assert channel.clipped == [180, 180]


def test_the_budget_may_be_set_above_the_plans():
    channel = channel_of(lambda view: (view.block + 1) % 3, budget=100)
    assert carry(channel).sum() == 100


def test_a_view_holds_the_frames_history():
    views = []
    channel = channel_of(lambda view: views.append(view) or view.scatter(5), frames=2)
    errors = carry(channel, frames=2)
    view = views[BARE.blocks + 4]
    assert (view.frames, view.frame, view.index, view.remaining) == (2, 1, 4, 144)
    assert view.budget == 60 - 20
    assert np.array_equal(view.sent, np.concatenate([each.block for each in views[10:14]]))
    assert np.array_equal(view.sent != view.delivered, errors[1, :96])
    assert [answer.index for answer in view.feedback] == [0, 1, 2, 3]
    last = view.feedback[-1]
    assert np.array_equal(last.samples, view.delivered[72:][BARE.sample_positions(last.seed)])


@pytest.mark.parametrize(
    "target",
    [lambda view: view.block, lambda view: view.delivered, lambda view: view.feedback[0].samples],
)
def test_a_view_cannot_be_written_to(target):
    def jam(view):
        if view.index:
            target(view)[0] = 1
        return view.block

    with pytest.raises(JammerError, match="read-only"):
        carry(channel_of(jam))


def test_forcing_a_write_to_the_block_is_still_charged():
    def jam(view):
        view.block.flags.writeable = True
        view.block[:] = (view.block + 1) % 3
        return view.block

    assert carry(channel_of(jam)).sum() == 60


@pytest.mark.parametrize(
    ("answer", "complaint"),
    [
        (None, "returned None"),
        (b"\0" * 24, "type bytes"),
        ([[0], [0, 1]], "type list"),
        (ZEROS[1:], r"shape \(23,\)"),
        (ZEROS.reshape(2, 12), r"shape \(2, 12\)"),
        (np.zeros(24), "float64"),
        ([3] * 24, "symbol 3"),
        ([256] * 24, "symbol 256"),
        ([-1] * 24, "symbol -1"),
    ],
)
def test_what_is_not_a_block_fails_the_run(answer, complaint):
    with pytest.raises(JammerError, match=complaint):
        channel_of(lambda view: answer).transmit(0, 0, ZEROS, [])


def test_a_list_of_integers_is_a_block():
    assert channel_of(lambda view: [2] * 24).transmit(0, 0, ZEROS, []).tolist() == [2] * 24


def test_blocks_must_come_in_order_and_whole():
    channel = channel_of(lambda view: view.block)
    with pytest.raises(PeerError, match="23 symbols"):
        channel.transmit(0, 0, ZEROS[1:], [])
    channel.transmit(0, 0, ZEROS, [])
    with pytest.raises(PeerError, match="block 1 of frame 0 was due"):
        channel.transmit(1, 0, ZEROS, [])  # Which would have renewed the budget.


@pytest.mark.parametrize("settings", [{"budget": -1}, {"budget": 241}, {"seed": -1}])
def test_bad_settings_are_refused(settings):
    with pytest.raises(UsageError):
        JammedChannel(BARE, None, **settings)
