import errno
from concurrent.futures import Future

import pytest

from tests.james.helpers import FULL
from weldon.arena.campaign import Match, play, search_budgets
from weldon.arena.journal import Journal
from weldon.arena.workers import Workers
from weldon.simulation.trial import Outcome, run_trial
from weldon_common.code.planner import plan_frame
from weldon_common.errors import FileError, UsageError
from weldon_james.loading import load_jammer


def search(guaranteed, n, wins):
    budgets, tried = search_budgets(guaranteed, n), {}
    try:
        budget = next(budgets)
        while True:
            tried[budget] = wins(budget)
            budget = budgets.send(tried[budget])
    except StopIteration:
        return tried


@pytest.mark.parametrize("guaranteed", [0, 100, 100_000])
@pytest.mark.parametrize("excess", [1, 7, 350, 40_000, 900_000])
def test_the_search_comes_close_in_few_trials(guaranteed, excess):
    tried = search(guaranteed, 10**6, lambda budget: budget >= guaranteed + excess)
    found = min(budget for budget, won in tried.items() if won)
    assert found - (guaranteed + excess) <= max(0.002 * guaranteed, excess / 32)
    assert len(tried) <= 25


def test_the_search_gives_up_at_the_whole_frame():
    assert max(search(100, 1000, lambda budget: False)) == 1000


def campaign(path, *, stop_after=None):
    """The matches, and the trials that had to be run for them."""
    plan, ran = plan_frame(FULL), []

    def submit(trial):
        if len(ran) == stop_after:
            raise KeyboardInterrupt
        ran.append(trial)
        future = Future()
        future.set_result(run_trial(trial))
        return future

    matches = [Match(plan, load_jammer(name), plan.budget) for name in ("uniform", "tail")]
    with Journal(path) as journal:
        play(matches, Workers(submit, 1), journal, seed=3, trials=3, searches=1)
    return [(match.outcomes, sorted(match.wins)) for match in matches], len(ran)


def test_an_interrupted_campaign_resumes_to_the_same_results(tmp_path):
    whole, total = campaign(tmp_path / "whole")
    assert all(len(outcomes) == 3 and wins for outcomes, wins in whole)
    with pytest.raises(KeyboardInterrupt):
        campaign(tmp_path / "cut", stop_after=5)
    with (tmp_path / "cut").open("a") as journal:
        journal.write('{"key": "cut sho')
    assert campaign(tmp_path / "cut") == (whole, total - 5)
    assert campaign(tmp_path / "cut") == (whole, 0)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (b"my thesis", "not an arena journal"),
        (b"\xff\x00[", "not an arena journal"),
        (b'{"format": "weldon-arena-journal", "version": 2}\n', "has version 2"),
    ],
)
def test_another_file_is_not_written_to(tmp_path, text, complaint):
    (path := tmp_path / "file").write_bytes(text)
    with pytest.raises(UsageError, match=complaint):
        Journal(path)
    assert path.read_bytes() == text


def test_a_journal_that_nobody_asked_for_never_stops_the_work(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "full")

    outcome = Outcome(True, 1, 0, 0, 1, None)
    (path := tmp_path / "journal").write_text("damaged")
    with Journal(path, wanted=False) as journal:
        journal.record("a", outcome)
    with Journal(path) as asked, Journal(path, wanted=False) as unasked:
        monkeypatch.setattr("weldon.arena.journal.write_all", full)
        unasked.record("b", outcome)
        assert (list(unasked.outcomes), unasked.path) == (["a", "b"], None)
        with pytest.raises(FileError, match="cannot write the journal"):
            asked.record("b", outcome)
