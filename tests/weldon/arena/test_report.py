import csv
import io
import json
from dataclasses import replace

from weldon.arena.campaign import Match
from weldon.arena.plot import plot
from weldon.arena.report import as_csv, as_json, as_table, summarise
from weldon.simulation.trial import Outcome
from weldon_common.code.plan import FixedPlan
from weldon_james.loading import JammerFactory

PLAN = FixedPlan(2, 0.1, 1000, 10, 1)
GOOD = Outcome(delivered=True, list_size=2, corrupted=100, clipped=3, stages=5, slack=7)
LOST = replace(GOOD, delivered=False, list_size=0, slack=None)


def rows(name="mine.py"):
    outcomes = dict(enumerate([GOOD, GOOD, GOOD, LOST]))
    return [summarise(Match(PLAN, JammerFactory(name), 120, outcomes, [(120, 3), (110, 0)]))]


def test_the_three_forms_agree():
    (result,) = json.loads(as_json(rows(), 5))["results"]
    expected = {"delivered": 3, "mean_list": 1.5, "clipped": 12, "min_slack": 7}
    assert result.items() >= (expected | {"winning_budget": 110, "winning_trial": 0}).items()
    (line,) = csv.DictReader(io.StringIO(as_csv(rows(), 5)))
    assert line == {
        name: "" if value is None else str(value)
        for name, value in (result | {"version": 1, "seed": 5}).items()
    }
    assert "mine.py 3/4 0.194-0.994 2 100 7 110 (+10.0%)" in " ".join(as_table(rows(), 5).split())


def test_a_jammers_name_stays_text(tmp_path):
    odd = rows("=$\\x$\x1b[2J.py")
    assert next(csv.DictReader(io.StringIO(as_csv(odd, 0))))["jammer"].startswith("'=$")
    assert "\x1b" not in as_table(odd, 0)
    plot(odd, tmp_path / "plot.svg")
    assert r"=$\x$\x1b[2J.py" in (tmp_path / "plot.svg").read_text()
