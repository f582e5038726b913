import pickle
import textwrap

import pytest

from tests.james.helpers import BARE, carry, errors_of
from weldon_common.errors import JammerError, UsageError
from weldon_james.channel import JammedChannel
from weldon_james.loading import installed_jammers, load_jammer

CLASSES = """
from __future__ import annotations
from dataclasses import dataclass
from weldon_james.jammers.blind import Burst

@dataclass
class One:
    count: int = 1
    def jam(self, view):
        return view.scatter(self.count)
"""


@pytest.fixture
def write(tmp_path):
    def write(text, name="my.py"):
        (tmp_path / name).write_text(textwrap.dedent(text))
        return str(tmp_path / name)

    return write


def test_a_function_takes_options(write):
    path = write("def jam(view, per_block=1): return view.scatter(per_block)")
    assert errors_of(path)[0].corrupted == [10]
    assert errors_of(path, {"per-block": "3"})[0].corrupted == [30]


def test_the_one_class_of_a_file_is_found(write):
    assert errors_of(write(CLASSES), {"count": "2"})[0].corrupted == [20]


def test_one_of_several_classes_must_be_named(write):
    path = write(CLASSES + "@dataclass\nclass Four(One):\n    count: int = 4\n")
    with pytest.raises(UsageError, match=r"One, Four: choose one, as .*my\.py:One"):
        load_jammer(path)
    assert errors_of(path + ":Four")[0].corrupted == [40]
    with pytest.raises(UsageError, match="nothing called Five"):
        load_jammer(path + ":Five")


def test_a_factory_travels_without_its_file_and_shares_no_globals(write, tmp_path):
    path = write("""
        calls = []
        def jam(view):
            calls.append(1)
            return view.scatter(len(calls) <= 3)
    """)
    factory = pickle.loads(pickle.dumps(load_jammer(path)))
    (tmp_path / "my.py").unlink()
    assert [carry(JammedChannel(BARE, factory())).sum() for _ in range(2)] == [3, 3]


@pytest.mark.parametrize(
    ("text", "error", "complaint"),
    [
        ("", UsageError, r"must define a function jam\(view\)"),
        ("jam = 3", UsageError, "must be a function that takes a view"),
        ("def jam(): pass", UsageError, "must be a function that takes a view"),
        ("def jam(view:", JammerError, "(?s)line 1.*SyntaxError"),
        ("import no_such_module", JammerError, "(?s)line 1.*no_such_module"),
        ("class A:\n def __init__(s): 1/0\n def jam(s, v): pass", JammerError, "failed to start"),
    ],
)
def test_a_file_that_is_no_jammer_is_refused(write, text, error, complaint):
    with pytest.raises(error, match=complaint):
        load_jammer(write(text))


@pytest.mark.parametrize(
    ("spec", "options", "complaint"),
    [
        ("unifrom", {}, "did you mean uniform"),
        ("zzz", {}, "FILE.py or none, uniform"),
        ("absent.py", {}, "cannot read the jammer absent.py: no such file"),
        ("burst", {"bursts": "0"}, "jammer burst: bursts must be at least 1"),
    ],
)
def test_mistakes_are_named(spec, options, complaint):
    with pytest.raises(UsageError, match=complaint):
        load_jammer(spec, options)


def test_an_installed_package_offers_jammers(write, tmp_path, monkeypatch):
    write(CLASSES, "their_jammers.py")
    (tmp_path / "theirs-1.0.dist-info").mkdir()
    write("Metadata-Version: 2.1\nName: theirs\nVersion: 1.0\n", "theirs-1.0.dist-info/METADATA")
    points = "[weldon.jammers]\nsteady = their_jammers:One\nnone = their_jammers:One\n"
    write(points, "theirs-1.0.dist-info/entry_points.txt")
    monkeypatch.syspath_prepend(tmp_path)
    assert "steady" in installed_jammers()
    assert errors_of("steady", {"count": "5"})[0].corrupted == [50]
    assert errors_of("none")[0].corrupted == [0]


def test_names_are_taken_in_any_case(write):
    assert load_jammer("Gilbert_Elliott") == load_jammer("gilbert-elliott")
    assert errors_of(write(CLASSES, "UP.PY") + ":One")[0].corrupted == [10]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_a_file_is_read_however_an_editor_saved_it(tmp_path, encoding):
    (tmp_path / "word.py").write_bytes("WORD = 'é日'\r\n".encode(encoding))
    text = "from word import WORD\r\ndef jam(view): return view.scatter(len(WORD))\r\n"
    (tmp_path / "my.py").write_bytes(text.encode(encoding))
    assert errors_of(tmp_path / "my.py")[0].corrupted == [20]


def test_a_file_that_an_option_names_counts_in_the_fingerprint(write):
    prints = {load_jammer("impostor", {"file": write(text, "a")}).fingerprint for text in "aab"}
    assert len(prints) == 2
