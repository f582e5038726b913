"""A kind that is only a row in its table reaches the planner, the wire, Alice, James and Bob."""

import types

from examples.endings.repetition import RepetitionEnding
from weldon.simulation.trial import Trial, run_trial
from weldon_common.code import slepian_wolf
from weldon_common.code.endings import KINDS
from weldon_common.code.plan import Plan
from weldon_common.code.planner import Request
from weldon_common.code.planner.sizing import plan_with_stages
from weldon_common.code.stages.syndrome_codes import CODES, USUAL_CODE
from weldon_james.loading import load_jammer


def delivered(request):
    plan = Plan.from_bytes(plan_with_stages(request, request.n).plan.to_bytes())
    for name in ("uniform", "optimal", "decoy"):
        assert run_trial(Trial(plan, load_jammer(name), plan.budget, 0, 0)).delivered
    return plan


def test_an_ending_of_ones_own(monkeypatch):
    for name in list(KINDS):
        monkeypatch.delitem(KINDS, name)
    monkeypatch.setitem(KINDS, "repetition", RepetitionEnding)
    plan = delivered(Request(2, 0.0051, None, 1 << 13))
    assert {type(ending) for ending in plan.endings} == {RepetitionEnding}


def test_a_syndrome_code_of_ones_own(monkeypatch):
    seeds = []

    def recover(received, q, level, seed, *rest):
        seeds.append(seed)
        return slepian_wolf.recover(received, q, level, seed, *rest)

    monkeypatch.delitem(CODES, USUAL_CODE)
    monkeypatch.setitem(
        CODES, "mine", types.SimpleNamespace(**vars(slepian_wolf) | {"recover": recover})
    )
    plan = delivered(Request(2, 0.0501, 0.1, 1 << 17))
    assert {row[-1] for row in plan.to_wire()["shapes"] if row[0] == "syndrome"} == {"mine"}
    assert seeds
