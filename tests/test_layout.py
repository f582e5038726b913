import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
MAY_IMPORT = {"common": set(), "alice": {"common"}, "bob": {"common"}, "james": {"common", "alice"}}


def imported_by(paths):
    names = set()
    for path in paths:
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                names.add(node.module)
    return {name.partition(".")[0] for name in names}


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_a_package_imports_only_those_below_it(package):
    imported = imported_by((ROOT / package).rglob("*.py"))
    assert imported & {*MAY_IMPORT, "weldon"} == {package, *MAY_IMPORT[package]}
    assert "galois" not in imported, "it takes seconds to start, so no transfer may need it"


def test_the_decoder_has_no_way_to_learn_anything_but_its_arguments():
    paths = [ROOT / "bob/decoder.py", ROOT / "common/plan.py"]
    paths += [*ROOT.glob("common/stages/*.py"), *ROOT.glob("common/codes/*.py")]
    outside = {"asyncio", "io", "os", "pathlib", "random", "socket", "time", "websockets"}
    assert "numpy" in imported_by(paths)
    assert not imported_by(paths) & outside
