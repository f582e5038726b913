import threading

import pytest

from weldon_common import machine
from weldon_common.code.slepian_wolf import threads
from weldon_common.code.slepian_wolf.threads import all_in_parallel, thread_count
from weldon_common.errors import UsageError


def test_items_run_at_once_and_each_runs_once(monkeypatch):
    monkeypatch.setenv("WELDON_THREADS", "2")
    together, seen = threading.Barrier(2, timeout=60), []

    def work(index, item):
        if index < 2:
            together.wait()
        seen.append((index, item))
        return True

    assert all_in_parallel(work, iter("abcde"), 5)
    assert sorted(seen) == list(enumerate("abcde"))


@pytest.mark.parametrize("threads", [1, 3])
def test_nothing_is_begun_after_a_failure(monkeypatch, threads):
    monkeypatch.setenv("WELDON_THREADS", str(threads))
    items = iter(range(100))
    assert not all_in_parallel(lambda index, item: False, items, 100)
    assert next(items) <= threads


def test_an_error_in_a_thread_reaches_the_caller(monkeypatch):
    monkeypatch.setenv("WELDON_THREADS", "2")
    with pytest.raises(ZeroDivisionError):
        all_in_parallel(lambda index, item: 1 / item > 0, [1, 1, 0, 1], 4)


@pytest.mark.parametrize("setting", ["0", "-1", "two", "1.5"])
def test_a_bad_thread_count_is_named(monkeypatch, setting):
    monkeypatch.setenv("WELDON_THREADS", setting)
    with pytest.raises(UsageError, match="WELDON_THREADS"):
        thread_count()


def test_the_threads_keep_to_a_containers_quota(monkeypatch, tmp_path):
    (tmp_path / "cpu.max").write_text("100000 100000")
    monkeypatch.setattr(machine, "_GROUPS", tmp_path)
    monkeypatch.setattr(threads, "_cores", threads._cores.__wrapped__)
    monkeypatch.delenv("WELDON_THREADS", raising=False)
    assert thread_count() == 1
