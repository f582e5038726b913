import json
import queue

import pytest

from weldon.processes.logs import Log
from weldon_common import notices
from weldon_common.code.planner.cache import remembered


@pytest.fixture(autouse=True)
def fresh(monkeypatch):
    monkeypatch.setattr(notices, "_activities", notices._Activities())
    monkeypatch.setattr(notices, "_warned", set())
    monkeypatch.setattr(notices.logger, "handlers", [])


def test_slow_planning_is_mentioned_again_and_again_and_quick_work_never(tmp_path, monkeypatch):
    monkeypatch.setenv("WELDON_CACHE", str(tmp_path))
    notices.listen((heard := queue.SimpleQueue()).put)
    monkeypatch.setattr(notices, "FIRST_SECONDS", 1000)
    remembered("quick", lambda: 1, int)
    assert heard.empty()
    monkeypatch.setattr(notices, "FIRST_SECONDS", 0.01)
    monkeypatch.setattr(notices, "REPEAT_SECONDS", 0.01)
    said = remembered("slow", lambda: [heard.get(timeout=60) for _ in range(2)], list)
    assert all(text.startswith("Planning (") for text in said)


def test_a_json_log_stays_json_and_a_parents_warning_is_not_repeated(capsys):
    Log.of_process("bob", as_json=True)
    notices.inherit({"WELDON_WARNED": "old"})
    for topic in ("old", "new", "new"):
        notices.warn_once(topic, topic)
    entry = json.loads(capsys.readouterr().err)
    assert (entry["event"], entry["text"]) == ("notice", "new")
