import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

import weldon
from tests.james.helpers import SAMPLED, trial_of
from tests.network import noise
from tests.processes import PATIENCE, Commands
from weldon.simulation.trial import run_trial

ROOT = Path(__file__).parents[2]
JAMMERS = sorted((ROOT / "examples" / "jammers").glob("*.py"))


def assert_spends_and_loses(path):
    trial = trial_of(SAMPLED, str(path))
    outcome = run_trial(trial)
    assert outcome.delivered
    assert outcome.corrupted > 0.95 * trial.budget


@pytest.mark.parametrize("path", JAMMERS, ids=lambda path: path.name)
def test_each_plug_in_runs(path):
    assert_spends_and_loses(path)


def test_the_jammers_in_the_manual_run(tmp_path):
    listings = re.findall(r"(?s)```python\n(.*?)```", (ROOT / "docs" / "jammers.md").read_text())
    assert listings
    for listing in listings:
        (tmp_path / "my.py").write_text(listing)
        assert_spends_and_loses(tmp_path / "my.py")


@pytest.mark.system
def test_a_plug_in_that_reads_the_feedback_runs_on_the_network_too(tmp_path):
    (tmp_path / "file").write_bytes(noise(1000))
    options = ["--rho=0.05", "--feedback=0.1", "--n=2^17", "--json", "-ofactor=1.5"]
    with Commands(tmp_path) as commands:
        jammer = ROOT / "examples" / "jammers" / "lucky.py"
        status, output, errors = commands.run("demo", "file", "--jammer", jammer, *options)
    assert status == 0, errors
    assert json.loads(output)["corrupted"] > 6000


@pytest.fixture(scope="module")
def proxy(tmp_path_factory):
    if not (npm := shutil.which("npm")):
        pytest.skip("needs Node.js")
    folder = tmp_path_factory.mktemp("proxy")
    for name in ("package.json", "proxy.js"):
        shutil.copy(ROOT / "examples" / "proxy-js" / name, folder)
    subprocess.run([npm, "install", "--no-audit", "--no-fund"], cwd=folder, check=True)
    return folder / "proxy.js"


@pytest.mark.system
@pytest.mark.parametrize(
    ("strategy", "plan"),
    [
        ("uniform", "--rho=0.05 --feedback=0.1 --n=2^17"),
        ("head", "--q=3 --feedback=full --n=2^12"),
        ("tail", "--q=6 --rho=0.2 --feedback=full --n=2^10"),
        ("uniform", "--q=256 --rho=0.3 --feedback=full --n=2^10"),
    ],
)
def test_the_javascript_proxy_spends_its_whole_budget_and_loses(proxy, tmp_path, strategy, plan):
    (tmp_path / "file").write_bytes(noise(700))
    options = [*plan.split(), "--file=file", "--json", f"--timeout={PATIENCE}"]
    node = ["node", proxy, "--listen={listen}", "--bob={bob}", f"--strategy={strategy}"]
    with Commands(tmp_path) as commands:
        status, output, errors = commands.run("check-proxy", *options, "--", *node)
    facts = json.loads(output)
    assert status == 0, (facts, errors)
    assert set(facts["spent"]) == {facts["budget"]}


@pytest.mark.system
def test_the_javascript_proxy_carries_an_adaptive_transfer(proxy, tmp_path):
    (tmp_path / "file").write_bytes(noise(9000))
    options = ["--adaptive", "--file=file", "--json", f"--timeout={PATIENCE}"]
    node = ["node", proxy, "--listen={listen}", "--bob={bob}"]
    with Commands(tmp_path) as commands:
        status, output, errors = commands.run("check-proxy", *options, "--", *node)
    facts = json.loads(output)
    assert status == 0, (facts, errors)
    assert set(facts["spent"][:-1]) == {facts["budget"]}


@pytest.mark.parametrize("options", [{"n": 1 << 15}, {"q": 256, "rho": 0.3, "n": 1 << 13}], ids=str)
def test_the_holder_wins_within_five_percent_of_the_budget(options):
    plan, holder = weldon.plan(feedback="full", **options), ROOT / "examples/jammers/holder.py"
    for share, delivered in ((1, 1), (1.05, 0)):
        budget = int(share * plan.budget)
        assert weldon.simulate(plan, holder, trials=1, james_budget=budget).delivered == delivered
