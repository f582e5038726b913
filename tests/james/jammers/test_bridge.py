import pytest

from tests.james.helpers import trial_of
from weldon.simulation.trial import run_trial
from weldon_common.code.planner import Request
from weldon_common.code.version_1 import slepian_wolf


@pytest.mark.system
def test_bridges_make_bob_try_long_syndromes_that_alice_never_sent(monkeypatch):
    failed, recover = [], slepian_wolf.recover

    def watched(received, *rest):
        if (data := recover(received, *rest)) is None:
            failed.append(len(received))
        return data

    monkeypatch.setattr(slepian_wolf, "recover", watched)
    assert run_trial(trial_of(Request(q=2, rho=0.1, feedback=0.05, n=2**20), "decoy")).delivered
    assert sum(length > 2**19 for length in failed) >= 2
