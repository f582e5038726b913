"""Every Python example in README.md and docs/ runs.

A page's examples run in order and share their names. They may `await`. The tests that an example
defines are called, and the jammers that it defines are played.
"""

import ast
import asyncio
import inspect
import re
import textwrap
from pathlib import Path

import pytest

import weldon

ROOT = Path(__file__).parent.parent
FENCED = re.compile(r"^( *)```(?:python3?|py)\b.*\n((?s:.*?))^\1```", re.MULTILINE)
PAGES = [
    page
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")))
    if FENCED.search(page.read_text("utf-8"))
]


def run_page(page, request):
    text, names = page.read_text("utf-8"), {"__name__": "__main__"}
    for example in FENCED.finditer(text):
        # With these blank lines, a traceback points at the page's own line.
        source = "\n" * text.count("\n", 0, example.start(2)) + textwrap.dedent(example[2])
        code = compile(source, str(page), "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)
        finish(eval(code, names))
        for node in ast.parse(source).body:
            if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
                use(node.name, names[node.name], request)


def use(name, defined, request):
    if name.startswith("test_"):
        finish(defined(*map(request.getfixturevalue, inspect.signature(defined).parameters)))
    elif name == "jam" or hasattr(defined, "jam"):
        plan = weldon.plan(rho=0.05, feedback="full", n=1 << 15)
        assert weldon.simulate(plan, defined, trials=1, seed=0).max_corrupted


def finish(result):
    if inspect.iscoroutine(result):
        asyncio.run(result)


@pytest.mark.system
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_page(page, request)


def test_the_pages_with_examples_are_found():
    assert {"README.md", "api.md", "jammers.md"} <= {page.name for page in PAGES}


@pytest.mark.parametrize(
    "example",
    [
        "1 / 0",
        "import asyncio\nawait asyncio.sleep(0)\n1 / 0",
        "def test_it(tmp_path):\n    1 / 0",
        "def jam(view):\n    1 / 0",
    ],
)
def test_a_broken_example_is_caught(example, request, tmp_path):
    page = tmp_path / "page.md"
    fenced = textwrap.indent(f"```python\n{example}\n```\n", "  ")
    page.write_text(f"```python\npass\n```\n- In a list:\n{fenced}")
    with pytest.raises((ZeroDivisionError, weldon.JammerError), match="division by zero"):
        run_page(page, request)
