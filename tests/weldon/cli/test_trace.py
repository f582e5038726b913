import dataclasses
import json
import re

import pytest

from tests.network import SMALL_OPTIONS, noise
from tests.processes import Commands
from weldon.cli._trace import StageTrace
from weldon_common.code.stages import Stage


def traced(stages, **started):
    trace = StageTrace((lines := []).append)
    trace({"event": "started", "block": 500, **started})
    for frame, stage in stages:
        trace({"event": "stage", "frame": frame, **dataclasses.asdict(stage)})
    return lines


def test_each_fixed_frame_counts_its_own_stages():
    first = Stage("exact", 0, 4, 1900, 0.1, kept=950)
    stages = [(0, first), (0, Stage("termination", 4, 1, 950)), (1, first)]
    line = "stage 1  had 1,900 bits  sent 2,000 symbols  saw 10.0% wrong  kept 950 bits  (exact)"
    ending = "termination  had 950 bits  sent 500 symbols"
    assert traced(stages, frames=2, adaptive=False) == ["frame 1", line, ending, "frame 2", line]


def test_an_adaptive_transfer_has_repairs_and_no_frames():
    stage = Stage("syndrome", 0, 1, 9, 0.5, resent=True, kept=12, repair=True)
    (line,) = traced([(0, stage)], frames=99, adaptive=True)
    assert line.endswith("kept 12 bits  (syndrome, repair, to be resent)")


@pytest.mark.system
@pytest.mark.parametrize("options", [SMALL_OPTIONS, ["--adaptive", "--feedback=full"]])
def test_the_demo_traces_every_stage_beside_its_json(tmp_path, options):
    (tmp_path / "file").write_bytes(noise(500))
    with Commands(tmp_path) as commands:
        status, output, errors = commands.run("demo", "file", "--trace", "--json", *options)
    report = json.loads(output)
    sent = re.findall(r"  had [\d,]+ bits  sent ([\d,]+) symbols", errors)
    assert (status, len(sent)) == (0, report["stages"])
    assert sum(int(each.replace(",", "")) for each in sent) == report["symbols"]
