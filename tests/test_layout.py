"""The packages and their folders import only what docs/architecture.md says that they may."""

import ast
import graphlib
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PARTS = ["common", "alice", "bob", "james"]
SOURCE = {
    ".".join(path.relative_to(folder.parent).with_suffix("").parts): ast.parse(path.read_bytes())
    for folder in [ROOT / "weldon", *(ROOT / part / f"weldon_{part}" for part in PARTS)]
    for path in folder.rglob("*.py")
}

CODE, PAPER = "weldon_common.code", "weldon.paper"
#: Within each row, no module imports from a name that stands further on.
ORDERS = [
    ["weldon_common", "weldon_alice", "weldon_james", "weldon"],
    ["weldon_common", "weldon_bob", "weldon"],
    ["weldon_common.caching", CODE, "weldon_common.files", "weldon_common.network"],
    [f"{CODE}.{name}" for name in ("primitives", "slepian_wolf", "stages", "planner")],
    [f"{CODE}.stages", f"{CODE}.adaptive"],
    [f"{CODE}.{name}" for name in ("adaptive", "strategy", "planner")],
    [f"weldon.{name}" for name in ("simulation", "processes", "arena", "dashboard", "cli")],
    [f"weldon.{name}" for name in ("simulation", "processes", "arena", "library", "api", "cli")],
    [f"{PAPER}.{name}" for name in ("termination", "slepian_wolf", "analysis", "schemes")],
    [f"{PAPER}.schemes", f"{PAPER}.baselines", "weldon.cli"],
    # No transfer uses the paper's own schemes.
    *([f"weldon.{name}", PAPER] for name in ("api", "library", "processes", "arena", "dashboard")),
    # Bob shares nothing with the other two.
    *([one, "weldon_bob"] for one in ("weldon_alice", "weldon_james")),
    *(["weldon_bob", one] for one in ("weldon_alice", "weldon_james")),
]


def within(name, package):
    return f"{name}.".startswith(f"{package}.")


def imports(tree):
    """Every dotted name that a module imports, inside its functions too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "a relative import would escape these tests"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def imported_by(*packages):
    trees = [tree for name, tree in SOURCE.items() if any(within(name, x) for x in packages)]
    assert len(trees) >= len(packages), f"one of {packages} does not exist"
    return {name for tree in trees for name in imports(tree)}


def circle_in(source):
    """Modules that import one another in a circle, if there are any."""
    modules = {name.removesuffix(".__init__"): tree for name, tree in source.items()}
    graph = {
        module: {name if name in modules else name.rpartition(".")[0] for name in imports(tree)}
        for module, tree in modules.items()
    }
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return []


def roots(names):
    return {name.partition(".")[0] for name in names}


@pytest.mark.parametrize("order", ORDERS, ids=" < ".join)
def test_a_layer_imports_none_of_those_above_it(order):
    for place, layer in enumerate(order):
        above = order[place + 1 :]
        assert not [name for name in imported_by(layer) if any(within(name, x) for x in above)]


def test_no_modules_import_one_another_in_a_circle():
    assert circle_in(SOURCE) == []


def test_a_circle_is_seen_through_functions_and_packages():
    texts = {"a.__init__": "from a.b import x", "a.b": "import c", "c": "def f(): from a import y"}
    assert set(circle_in({name: ast.parse(text) for name, text in texts.items()})) == {
        "a",
        "a.b",
        "c",
    }


def test_the_driver_knows_no_kind_of_connection():
    imported = imported_by("weldon_common.network.driver")
    assert not [
        x for x in imported if within(x, "websockets") or within(x, "weldon_common.network.link")
    ]


def test_weldon_imports_its_own_code_only_under_its_own_names():
    imported = imported_by("weldon", *(f"weldon_{part}" for part in PARTS))
    assert not roots(imported) & set(PARTS)
    assert not [name for name in imported if within(name, f"{PAPER}.theorem_1")]


def test_no_transfer_waits_for_galois_to_start():
    assert "galois" not in roots(imported_by(*(f"weldon_{part}" for part in PARTS)))


def test_the_decoder_has_no_way_to_learn_anything_but_its_arguments():
    modules = [f"{CODE}.{name}" for name in ("channel", "plan", "stages", "primitives", "adaptive")]
    imported = roots(
        imported_by(*(f"weldon_bob.{x}" for x in ("decoder", "fixed", "adaptive")), *modules)
    )
    assert "numpy" in imported
    assert not imported & {"asyncio", "io", "os", "pathlib", "random", "socket", "time"}


def test_sessions_do_no_io_and_read_no_clock():
    sessions = [f"weldon_{part}.session" for part in PARTS[1:]]
    shared = [f"weldon_common.network.{name}" for name in ("session", "forwarder", "phases")]
    imported = roots(imported_by(*sessions, *shared))
    assert not imported & {"asyncio", "os", "socket", "threading", "time", "websockets"}
