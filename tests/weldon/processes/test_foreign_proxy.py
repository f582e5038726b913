"""Alice and Bob around a proxy that shares no code with them."""

import ast
import math
from pathlib import Path

import pytest

from tests import foreign_proxy
from tests.foreign_proxy import Proxy, all_at_the_end, everything_first, scattered
from tests.network import Network, noise, synchronous
from weldon_common.code.planner import Request


def test_the_proxy_imports_nothing_of_ours():
    tree = ast.parse(Path(foreign_proxy.__file__).read_text())
    names = {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    names |= {node.name for node in ast.walk(tree) if isinstance(node, ast.alias)}
    assert "msgpack" in names
    assert not {name.split(".")[0] for name in names} & {
        "common",
        "alice",
        "bob",
        "james",
        "weldon",
        "tests",
    }


async def through(strategy, request, data, out):
    """The rate on the wire, once the file has arrived with the whole budget spent."""
    async with Network(out) as network, Proxy(network.bob.url, strategy) as proxy:
        report = await network.send(data, request=request, via=proxy.url)
    assert report.delivered
    assert data in [path.read_bytes() for path in out.rglob("file")]
    assert proxy.changed == [report.plan.budget] * report.frames
    assert (report.corrupted, report.excess) == (sum(proxy.changed), 0)
    rate = 8 * len(data) / (proxy.symbols * math.log2(request.q))
    assert report.rate == pytest.approx(rate)
    return rate


@pytest.mark.parametrize("strategy", [everything_first, all_at_the_end, scattered])
@pytest.mark.parametrize(("q", "rho"), [(2, 0.1), (3, 0.15), (6, 0.2), (256, 0.3)])
@pytest.mark.parametrize(
    ("feedback", "n", "kappa"),
    [
        pytest.param(None, 1 << 15, 1 / 128, id="full"),
        pytest.param(0.05, 1 << 20, None, id="minimal", marks=pytest.mark.system),
    ],
)
@synchronous
async def test_no_placing_of_the_budget_keeps_the_file_out(
    tmp_path, strategy, q, rho, feedback, n, kappa
):
    await through(strategy, Request(q, rho, feedback, n, kappa), noise(3000), tmp_path)


@pytest.mark.parametrize(
    ("size", "feedback", "strategy", "least"),
    [
        (60_000, None, scattered, 0.47),
        (300_000, 0.05, scattered, 0.33),
        (300_000, 0.05, everything_first, 0.33),
        (300_000, 0.05, all_at_the_end, 0.33),
    ],
)
@synchronous
async def test_the_rate_counted_on_the_wire(tmp_path, size, feedback, strategy, least):
    request = Request(q=2, rho=0.1, feedback=feedback)
    assert await through(strategy, request, noise(size), tmp_path) >= least
