from weldon.processes.running import Once
from weldon_common.network.events import FrameJammed, TransferEnded


def test_once_waits_for_the_first_transfer_whatever_is_turned_away_meanwhile():
    once = Once()
    once(TransferEnded("", "failed", "no hello"))
    once(FrameJammed("first", 0, 0, 0))
    once(TransferEnded("second", "failed", "busy"))
    assert not once.ended.is_set()
    once(TransferEnded("first", "relayed"))
    assert (once.ended.is_set(), once.succeeded) == (True, True)
