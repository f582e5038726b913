import gc
import importlib.util
import multiprocessing
import pathlib
import pickle
import shutil
import sys

import pytest

from tests.james.helpers import BARE, carry
from weldon.arena import cluster
from weldon_common.errors import JammerError
from weldon_james import imports
from weldon_james.channel import JammedChannel
from weldon_james.loading import load_jammer

JAM = "def jam(view): return view.scatter(COUNT)\n"
PACKAGE = {
    "kit/__init__.py": "from .inner.deep import COUNT",
    "kit/inner/deep.py": "from .. import last\nCOUNT = last.COUNT",
    "kit/last.py": "from helper import COUNT",
}
#: Each way to get at `helper.COUNT`.
WAYS = [
    "from helper import COUNT\n" + JAM,
    "def jam(view):\n    import helper\n    return view.scatter(helper.COUNT)",
    "import importlib\nCOUNT = importlib.import_module('helper').COUNT\n" + JAM,
    "import kit.inner.deep\nCOUNT = kit.COUNT\n" + JAM,
    "import os, sys\nsys.path.insert(0, os.path.dirname(__file__))\nfrom helper import *\n" + JAM,
]


@pytest.fixture
def jammer(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))

    def jammer(folder, text, **others):
        for name, content in {"jam.py": text, **others}.items():
            (path := tmp_path / folder / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_text(content)
        return load_jammer(str(tmp_path / folder / "jam.py"))

    return jammer


def per_block(factory):
    return carry(JammedChannel(BARE, factory())).sum() / BARE.blocks


@pytest.mark.parametrize("text", WAYS)
def test_each_jammer_has_his_own_helper_and_it_travels_with_him(jammer, tmp_path, text):
    both = [jammer(f"j{n}", text, **PACKAGE, **{"helper.py": f"COUNT = {n}"}) for n in (1, 2)]
    assert list(map(per_block, both)) == [1, 2]
    for name in [name for name in sys.modules if name.startswith("_jammer_")]:
        del sys.modules[name]
    shutil.rmtree(tmp_path)
    assert list(map(per_block, pickle.loads(pickle.dumps(both)))) == [1, 2]


def test_an_edit_to_what_he_imports_is_used_and_changes_the_fingerprint(jammer):
    first = jammer("j", WAYS[3], **PACKAGE, **{"helper.py": "COUNT = 1"})
    assert jammer("j", WAYS[3], **{"other.py": ""}).fingerprint == first.fingerprint
    second = jammer("j", WAYS[3], **{"helper.py": "COUNT = 2"})
    assert second.fingerprint != first.fingerprint
    assert (per_block(first), per_block(second)) == (1, 2)


def test_a_name_made_up_while_running_is_still_his_own(jammer):
    text = "COUNT = __import__('HELPER'.lower()).COUNT\n" + JAM
    both = [jammer(f"j{n}", text, **{"helper.py": f"COUNT = {n}"}) for n in (1, 2)]
    assert list(map(per_block, both)) == [1, 2]


def test_a_helper_that_he_lacks_is_not_borrowed(jammer):
    jammer("j1", WAYS[0], **{"helper.py": "COUNT = 1"})
    with pytest.raises(JammerError, match="No module named 'helper'"):
        jammer("j2", WAYS[0])


def test_no_neighbour_hides_a_library(jammer):
    hiding = dict.fromkeys(["random.py", "numpy.py", "weldon.py"], "raise SystemExit")
    assert per_block(jammer("j", "import random, numpy, weldon\nCOUNT = 1\n" + JAM, **hiding)) == 1


def test_a_helpers_crash_shows_only_his_own_lines(jammer):
    with pytest.raises(JammerError, match=r"(?s)jam.py.*helper.py.*1 / 0") as failure:
        jammer("j", WAYS[0], **{"helper.py": "1 / 0"})
    assert "weldon_james" not in str(failure.value)


def test_a_helper_may_hold_dataclasses_and_cached_kernels_and_read_its_files(jammer):
    helper = (
        "import dataclasses, numba, pathlib, pickle\n"
        "@dataclasses.dataclass\nclass Box:\n    count: 'int'\n"
        "@numba.njit(cache=True)\ndef double(x): return 2 * x\n"
        "box = Box(int(pathlib.Path(__file__).with_name('data').read_text()))\n"
        "COUNT = double(pickle.loads(pickle.dumps(box)).count)\n"
    )
    assert per_block(jammer("j", WAYS[0], data="2", **{"helper.py": helper})) == 4
    for name in [name for name in sys.modules if name.startswith("_jammer_")]:
        del sys.modules[name]
    imports._FINDER.homes.clear()
    assert per_block(jammer("j", WAYS[0] + "# edited", data="1")) == 2


POOL = """
import multiprocessing, helper
from concurrent.futures import ProcessPoolExecutor
class Box:
    def __init__(self, count): self.count = count
def score(box): return Box(box.count + helper.one())
def jam(view):
    global COUNT
    if view.index == 0:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            box = pool.submit(score, Box(pool.submit(helper.one).result())).result()
        assert type(box) is Box
        COUNT = box.count
    return view.scatter(COUNT)
"""


def test_a_pool_that_spawns_works_in_a_daemon_that_lacks_his_files(jammer, tmp_path, monkeypatch):
    factory = jammer("j", POOL, **{"helper.py": "def one(): return 1"})
    shutil.rmtree(tmp_path / "j")
    monkeypatch.setitem(multiprocessing.current_process()._config, "daemon", True)
    with cluster._allowing_children():
        assert per_block(factory) == 2
    assert multiprocessing.current_process().daemon


def test_a_second_copy_of_him_leaves_the_first_able_to_pickle(jammer):
    text = (
        "import pickle\ndef jam(view): return view.scatter(pickle.loads(pickle.dumps(jam)) is jam)"
    )
    factory = jammer("j", text)
    first, _second = factory(), factory()
    assert carry(JammedChannel(BARE, first)).sum() == BARE.blocks


def test_a_library_finds_his_neighbour_for_him_and_for_nobody_else(jammer):
    text = "import pickle\nCOUNT = pickle.loads(b'chelper\\nCOUNT\\n.')\n" + JAM
    path = list(sys.path)
    for count in (1, 2):
        assert per_block(jammer(f"j{count}", text, **{"helper.py": f"COUNT = {count}"})) == count
        gc.collect()
    assert (sys.path, importlib.util.find_spec("helper")) == (path, None)


def test_his_directory_and_his_thread_are_his_own(jammer):
    text = (
        "import os, threading\n"
        "os.chdir(os.path.dirname(__file__))\n"
        "mine = threading.local()\n"
        "mine.name = 'data'\n"
        "def jam(view): return view.scatter(os.path.getsize(mine.name))"
    )
    here = pathlib.Path.cwd()
    assert (per_block(jammer("j", text, data="abc")), pathlib.Path.cwd()) == (3, here)


def test_a_jammer_who_is_dropped_leaves_no_module(jammer):
    factory = jammer("j", "def jam(view):\n    global kept\n    return (kept := view).block")
    per_block(factory)
    gc.collect()
    before = set(sys.modules)
    per_block(factory)
    gc.collect()
    assert set(sys.modules) == before
