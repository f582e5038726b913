import dataclasses
import json
import re

import pytest

from tests.network import SMALL_OPTIONS, noise
from tests.processes import Commands
from weldon.cli._trace import StageTrace
from weldon_common.code.stages import Stage


def traced(stages, unrolled=None, james_rho=None, **started):
    """The trace's lines, and apart from them its explanations."""
    trace = StageTrace((lines := []).append, james_rho)
    trace({"service": "alice", "event": "started", "block": 500, "n": 2500, "rho": 0.1, **started})
    if unrolled is not None:
        trace({"service": "bob", "event": "decoded", "frame": 0, "stages": [*map(vars, unrolled)]})
    for frame, stage in stages:
        trace({"service": "alice", "event": "stage", "frame": frame, **dataclasses.asdict(stage)})
    trace.finish()
    return [each for each in lines if each[0] != "#"], [each for each in lines if each[0] == "#"]


FIRST, LAST = Stage("exact", 0, 4, 1900, 0.1, kept=950), Stage("termination", 4, 1, 950)


def test_each_fixed_frame_counts_its_own_stages_and_budget_and_each_kind_is_explained_once():
    line = "stage 1  had 1,900 bits  sent 2,000 symbols  saw 10.0% wrong  kept 950 bits"
    line += "  James has about 50 left  (exact)"
    ending = "termination  had 950 bits  sent 500 symbols"
    lines, notes = traced([(0, FIRST), (0, LAST), (1, FIRST)], frames=2, adaptive=False)
    assert lines == ["frame 1", line, ending, "frame 2", line]
    assert [note.split()[2] for note in notes] == ["exact", "termination"]


def test_bob_unrolls_after_alice_has_finished_from_the_last_stage_to_the_first():
    unrolled = [FIRST, dataclasses.replace(LAST, observed_noise=0.06)]
    lines, _ = traced([(0, FIRST), (0, LAST)], unrolled, 0.2, frames=1, adaptive=False)
    assert "about 300 left" in lines[0]
    assert lines[3:] == [
        "termination  found 30 errors, 30 so far  now holds 950 bits",
        "stage 1  found 200 errors, 230 so far  now holds 1,900 bits",
    ]
    assert "finds no ending" in traced([], [], frames=1, adaptive=False)[0][0]


def test_an_adaptive_transfer_has_repairs_and_no_frames():
    stage = Stage("syndrome", 0, 1, 9, 0.5, resent=True, kept=12, repair=True)
    (line,), _ = traced([(0, stage)], frames=99, adaptive=True)
    assert line.endswith("kept 12 bits  (syndrome, repair, to be resent)")


def test_an_adaptive_trace_gives_the_budget_of_a_window_and_where_bob_is_stuck():
    trace = StageTrace((lines := []).append, 0.2)
    started = {"block": 500, "n": 2500, "rho": 0.1, "adaptive": True}
    trace({"service": "alice", "event": "started", **started})
    second = Stage("exact", 4, 1, 950, 0.2, kept=700)
    for stage in (FIRST, second):
        trace({"service": "alice", "event": "stage", "frame": 0, **vars(stage)})
    undone = [second, Stage("exact", 0, 4, 0)]
    trace({"service": "bob", "event": "unrolled", "stages": [*map(vars, undone)]})
    trace.finish()
    assert "500 symbols in each window of 2,500" in lines[0]
    assert lines[-2] == "stage 2  found 100 errors, 100 so far  now holds 950 bits"
    assert lines[-1].startswith("stage 1  has too many errors")


@pytest.mark.system
@pytest.mark.parametrize("options", [SMALL_OPTIONS, ["--adaptive", "--feedback=full"]])
def test_the_demo_traces_every_stage_beside_its_json(tmp_path, options):
    (tmp_path / "file").write_bytes(noise(500))
    with Commands(tmp_path) as commands:
        status, output, errors = commands.run("demo", "file", "--trace", "--json", *options)
    report = json.loads(output)
    sent = re.findall(r"  had [\d,]+ bits  sent ([\d,]+) symbols", errors)
    assert (status, len(sent) - errors.count("\nidle  had")) == (0, report["stages"])
    assert sum(int(each.replace(",", "")) for each in sent) == report["symbols"]
    numbers = re.findall(r"^stage (\d+)  had", errors, re.MULTILINE)
    assert re.findall(r"^stage (\d+)  found", errors, re.MULTILINE) == numbers[::-1] != []
