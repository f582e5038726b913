"""Kernels that are compiled for other processors give the same results, bit for bit."""

import os
import platform
import subprocess
import sys

import pytest

pytestmark = pytest.mark.system

SCRIPT = """
import hashlib, json
from weldon.simulation.trial import Trial
from weldon_bob.fixed import decode
from weldon_common.code.planner import Request, plan_frame
from weldon_james.loading import load_jammer
for request in Request(2, 0.1, 0.05, 1 << 21), Request(256, 0.3, 0.05, 1 << 19):
    plan = plan_frame(request)
    trial = Trial(plan, load_jammer("uniform"), plan.budget, 0, 0)
    sent, _ = trial.send()
    found = decode(plan, sent.received, sent.seeds)
    assert found[0].message == trial.message
    texts = json.dumps(plan.to_wire()), sent.received.tobytes().hex(), repr(found[0].stages)
    print(*(hashlib.sha256(text.encode()).hexdigest() for text in texts))
"""
PROCESSORS = {"haswell": "+avx2,+fma,+bmi2", "generic": ""}


@pytest.mark.skipif(platform.machine() != "x86_64", reason="these are x86 processors")
def test_plans_symbols_and_readings_are_the_same(tmp_path):
    def output(name=None):
        chosen = {"NUMBA_CPU_NAME": name, "NUMBA_CPU_FEATURES": PROCESSORS[name]} if name else {}
        variables = os.environ | chosen | {"WELDON_CACHE": str(tmp_path / str(name))}
        return subprocess.check_output([sys.executable, "-c", SCRIPT], env=variables, text=True)

    own = output()
    assert len(own.split()) == 6
    assert [output(name) for name in PROCESSORS] == [own] * len(PROCESSORS)
