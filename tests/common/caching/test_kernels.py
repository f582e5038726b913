"""Each `run` imports a small package afresh, as a new process would."""

import errno
import importlib
import logging
import subprocess
import sys
import threading
from pathlib import Path

import filelock
import pytest

from weldon_common import notices
from weldon_common.caching.fingerprint import fingerprint
from weldon_common.caching.shelf import Shelf

FILES = {
    "limits": "STEP = 1\nTABLE = (5, 6)\nUNUSED = 0\n",
    "shapes": "import typing\nclass Pair(typing.NamedTuple):\n    a: int\n    b: int\n",
    "callee": (
        "from weldon_common.kernel import kernel\nfrom toy.limits import STEP, TABLE\n"
        "@kernel\ndef step(x, by=0):\n    return x + by + STEP + TABLE[0]\n"
        "def wrapper():\n    return 'before'\n"
    ),
    "caller": (
        "from weldon_common.kernel import kernel\nfrom toy import callee\n"
        "@kernel\ndef top(pair):\n    return 10 * callee.step(pair.a)\n"
    ),
}


class Toy:
    def __init__(self, folder):
        self.folder, self.cache = folder / "toy", folder / "kernels"
        self.folder.mkdir()
        for name, text in FILES.items():
            (self.folder / f"{name}.py").write_text(text)

    def edit(self, name, old, new):
        path = self.folder / f"{name}.py"
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    def forget(self):
        for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
            del sys.modules[name]
        importlib.invalidate_caches()

    def top(self):
        self.forget()
        return importlib.import_module("toy.caller").top

    def run(self, shape="Pair"):
        """The result, and whether it had to be compiled."""
        top = self.top()
        pair = getattr(importlib.import_module("toy.shapes"), shape)(a=1, b=2)
        return top(pair), bool(top.stats.cache_misses)


@pytest.fixture
def toy(tmp_path, monkeypatch):
    made = Toy(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(notices, "_warned", set())
    monkeypatch.setattr(Shelf, "patience", Shelf.patience)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(made.cache))
    monkeypatch.setenv("WELDON_CACHE", str(tmp_path / "own"))
    yield made
    made.forget()


def warnings(caplog):
    return [each.getMessage() for each in caplog.records if each.levelno >= logging.WARNING]


def test_a_kernel_is_compiled_again_only_when_what_it_uses_has_changed(toy, caplog):
    assert toy.run() == (70, True)
    toy.edit("callee", "before", "after")
    toy.edit("limits", "UNUSED = 0", "UNUSED = 1")
    assert toy.run() == (70, False)
    toy.edit("limits", "STEP = 1", "STEP = 2")
    assert toy.run() == (80, True)
    assert warnings(caplog) == []


@pytest.mark.parametrize(
    "edit",
    [
        ("limits", "(5, 6)", "(7, 6)"),
        ("limits", "STEP = 1", "STEP = 1.0"),
        ("callee", "x + by", "x - by"),
        ("callee", "by=0", "by=1"),
        ("caller", "10 *", "11 *"),
    ],
)
def test_every_input_of_the_compiler_is_in_the_fingerprint(toy, edit):
    before = fingerprint(toy.top())
    assert fingerprint(toy.top()) == before
    toy.edit(*edit)
    assert fingerprint(toy.top()) != before


def test_a_named_tuple_may_be_renamed_or_reordered(toy, caplog):
    toy.run()
    toy.edit("shapes", "a: int\n    b: int", "b: int\n    a: int")
    assert toy.run() == (70, True)
    toy.edit("shapes", "Pair", "Couple")
    assert toy.run("Couple") == (70, True)
    assert warnings(caplog) == []


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:900] + b"?" + data[901:]])
def test_a_damaged_entry_is_mentioned_once_and_replaced(toy, caplog, damage):
    toy.run()
    for path in toy.cache.glob("*.kernel"):
        path.write_bytes(damage(path.read_bytes()))
    assert [toy.run(), toy.run()] == [(70, True), (70, False)]
    assert ["damaged" in text for text in warnings(caplog)] == [True]


def test_a_full_disk_is_mentioned_once_and_leaves_nothing(toy, caplog, monkeypatch):
    def full(path, data):
        path.touch()
        raise OSError(errno.ENOSPC, "")

    monkeypatch.setattr(Path, "write_bytes", full)
    assert toy.run() == (70, True)
    assert ["no space left" in text for text in warnings(caplog)] == [True]
    assert not list(toy.cache.glob("*.partial"))


def test_a_folder_that_cannot_be_made_gives_way_to_the_users_and_then_to_none(toy, caplog):
    toy.cache.touch()
    assert [toy.run(), toy.run()] == [(70, True), (70, False)]
    assert warnings(caplog) == []
    own = toy.cache.with_name("own")
    own.rename(own.with_name("gone"))
    own.touch()
    assert toy.run() == (70, True)
    assert ["NUMBA_CACHE_DIR" in text for text in warnings(caplog)] == [True]


def test_a_lock_that_is_never_released_does_not_hold_up_the_work(tmp_path, monkeypatch):
    monkeypatch.setattr(Shelf, "patience", 0.01)
    with filelock.FileLock(tmp_path / "a.lock"), Shelf([tmp_path], "", "").turn("a"):
        assert Shelf.patience == 0


def test_whoever_waited_for_the_lock_loads_what_its_holder_made(toy, monkeypatch):
    toy.run()
    (entry,) = toy.cache.glob("top-*.kernel")
    hidden, turn, asked = entry.rename(toy.cache / "hidden"), Shelf.turn, threading.Event()
    monkeypatch.setattr(Shelf, "turn", lambda *given: (asked.set(), turn(*given))[1])
    results = []
    waiter = threading.Thread(target=lambda: results.append(toy.run()))
    with filelock.FileLock(toy.cache / f"{entry.name.rpartition('-')[0]}.lock"):
        waiter.start()
        asked.wait()
        hidden.rename(entry)
    waiter.join()
    assert results == [(70, False)]


def test_a_kernel_that_does_not_compile_releases_its_lock(toy, monkeypatch):
    monkeypatch.setattr(Shelf, "patience", 0.01)
    toy.edit("caller", "pair.a", "pair.c")
    with pytest.raises(Exception, match="Unknown attribute"):
        toy.run()
    toy.edit("caller", "pair.c", "pair.a")
    assert (toy.run(), Shelf.patience) == ((70, True), 0.01)


@pytest.mark.system
def test_a_second_process_loads_every_kernel_and_never_starts_the_compiler():
    code = (
        "import sys, weldon; assert weldon.transfer(bytes(20000)).data; "
        "print('numba.np.linalg' in sys.modules)"
    )
    runs = [subprocess.run([sys.executable, "-c", code], capture_output=True) for _ in range(2)]
    assert (runs[1].stdout.strip(), runs[1].stderr) == (b"False", b"")
