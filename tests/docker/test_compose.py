"""docker-compose.yml and its example overrides, really run.

$WELDON_TEST_COMPOSE holds the Compose commands to try, with commas between: "docker compose", say.
"""

import asyncio
import contextlib
import io
import json
import os
import secrets
import shlex
import subprocess
import tarfile
import time
from pathlib import Path

import pytest

from tests.network import dial, noise
from tests.processes import PATIENCE
from tests.weldon.dashboard.stage import Page
from weldon.dashboard import drawing, picture

ROOT = Path(__file__).parents[2]
COMMANDS = [name for name in os.environ.get("WELDON_TEST_COMPOSE", "").split(",") if name]
SERVICES = ("alice", "james", "bob", "dashboard")

pytestmark = [
    pytest.mark.system,
    pytest.mark.timeout(1200),  # The first test builds the image.
    pytest.mark.skipif(not COMMANDS, reason="WELDON_TEST_COMPOSE names no Compose command"),
]


def output(*command, **options):
    done = subprocess.run(command, capture_output=True, check=False, cwd=ROOT, **options)
    assert done.returncode == 0, (done.stdout + done.stderr).decode(errors="replace")[-4000:]
    return done.stdout


def await_health(container):
    deadline = time.monotonic() + PATIENCE
    status = ["docker", "inspect", "--format={{.State.Health.Status}}", container]
    while output(*status).strip() != b"healthy":
        assert time.monotonic() < deadline, output("sh", "-c", f"docker logs {container} 2>&1")
        time.sleep(0.2)


class Project:
    """One Compose project, with a name and a port of its own."""

    def __init__(self, command, override, variables):
        files = ["docker-compose.yml", *([f"docker/examples/{override}"] if override else [])]
        name = f"weldon-test-{secrets.token_hex(3)}"
        self._command = [*shlex.split(command), "-p", name, *(f"--file={file}" for file in files)]
        outside = {key: value for key, value in os.environ.items() if "WELDON_" not in key}
        self._variables = outside | {"WELDON_PORT": "0", "WELDON_PACE": "0", **variables}

    def compose(self, *arguments):
        return output(*self._command, *arguments, env=self._variables).decode()

    def container(self, service):
        return self.compose("ps", "--all", "-q", service).strip()

    def inspect(self, service):
        return json.loads(output("docker", "inspect", self.container(service)))[0]

    def saved(self):
        """The distinct contents of Bob's files."""
        folder = "tar --create --exclude=.weldon-* --directory=received . || test $? = 1"
        archive = output("docker", "exec", self.container("bob"), "sh", "-c", folder)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            return {files.extractfile(file).read() for file in files if file.isfile()}

    def visit(self, act):
        """Run `act(page)` on the published port, as soon as the dashboard is there."""
        (binding,) = self.inspect("dashboard")["NetworkSettings"]["Ports"]["8080/tcp"]
        assert binding["HostIp"] == "127.0.0.1"
        self.await_health("dashboard")

        async def visit():
            async with dial(f"ws://127.0.0.1:{binding['HostPort']}/live", max_queue=None) as live:
                return await asyncio.wait_for(act(Page(live)), PATIENCE)

        return asyncio.run(visit())

    def await_health(self, service):
        await_health(self.container(service))

    def stop(self):
        """Docker kills whatever is left after five seconds, and that shows in the status."""
        self.compose("stop", "--timeout=5")
        statuses = {service: self.inspect(service)["State"]["ExitCode"] for service in SERVICES}
        assert statuses == dict.fromkeys(SERVICES, 0)
        assert "Traceback" not in self.compose("logs")


@contextlib.contextmanager
def project(command, override=None, **variables):
    made = Project(command, override, variables)
    try:
        yield made
    finally:
        print(made.compose("logs", "--no-color", "--tail=20"))  # Shown if the test fails.
        made.compose("down", "--volumes", "--timeout=1")


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: Path(command).name)
def test_up_delivers_pictures_and_stops_cleanly(command):
    own = noise(picture.BYTES)

    async def watch(page):
        await page.until(lambda: len(page.state["history"]) >= 2)
        await page.connection.send(own)
        await page.until(lambda: page.state["picture"]["own"])
        number = page.run["number"]
        run = await page.finished(lambda run: run["number"] > number + 1)
        await page.change(seconds=600)  # A slow frame, for the stop to interrupt.
        await page.until(lambda: page.run["number"] > run["number"])
        return run, page.state["history"]

    if output("docker", "images", "--quiet", "weldon-demo"):  # `up` must build it, as in a clone.
        output("docker", "image", "rm", "--force", "--no-prune", "weldon-demo")
    with project(command) as demo:
        demo.compose("up", "--detach")
        run, history = demo.visit(watch)
        assert (run["q"], run["rho"], run["full_feedback"]) == (2, 0.1, False)
        assert not run["adaptive"]
        assert sum(run["hits"]) == run["budget"]
        assert all(each["identical"] == [True] for each in history)
        assert demo.saved() == {picture.to_file(drawing.sheep()), picture.to_file(own)}
        assert f"{run['transfer']} delivered" in demo.compose("logs", "bob")
        for service in SERVICES:
            demo.await_health(service)
            container = demo.container(service)
            assert output("docker", "exec", container, "id", "-u").strip() != b"0"
            # No kernel was compiled and no plan made since the image was built.
            assert b"/var/cache/weldon/" not in output("docker", "diff", container)
            published = demo.inspect(service)["HostConfig"]["PortBindings"]
            assert bool(published) == (service == "dashboard")
        demo.stop()


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: Path(command).name)
def test_a_variable_starts_adaptive_transfers(command):
    async def watch(page):
        run = await page.finished()
        await page.change(margin=None)
        return run, await page.finished(lambda later: later["number"] > run["number"] + 1)

    with project(command, WELDON_ADAPTIVE="1") as demo:
        demo.compose("up", "--detach")
        for run in demo.visit(watch):
            assert (run["adaptive"], run["result"]["identical"]) == (True, [True])
        assert demo.saved() == {picture.to_file(drawing.sheep())}
        for service in SERVICES:
            assert b"/var/cache/weldon/" not in output("docker", "diff", demo.container(service))
        demo.stop()


def test_a_mounted_jammer_and_the_variables_are_used_in_any_start_order():
    variables = {"WELDON_Q": "4", "WELDON_RHO": "0.15", "WELDON_FEEDBACK": "full"}
    variables["WELDON_ADAPTIVE"] = ""
    with project(COMMANDS[0], "own-jammer.yml", WELDON_JAMES_RHO="0.12", **variables) as demo:
        demo.compose("up", "--no-start")
        for service in ("dashboard", "alice", "james", "bob"):
            output("docker", "start", demo.container(service))
        run = demo.visit(Page.finished)
        assert (run["q"], run["rho"], run["full_feedback"]) == (4, 0.15, True)
        assert not run["adaptive"]
        assert (run["jammer"], sum(run["hits"])) == ("pulse.py", int(0.12 * run["n"]))
        assert [bool(hits) for hits in run["hits"][:6]] == [True, False, False] * 2
        assert demo.saved() == {picture.to_file(drawing.sheep())}
        demo.stop()


def test_the_dashboard_stops_while_it_looks_for_services_that_are_not_there():
    with project(COMMANDS[0]) as demo:
        demo.compose("up", "--no-start")
        output("docker", "start", demo.container("dashboard"))
        demo.await_health("dashboard")
        demo.stop()


def test_james_can_be_another_image():
    with project(COMMANDS[-1], "own-image.yml") as demo:
        demo.compose("build", "james")
        demo.compose("up", "--detach")
        run = demo.visit(Page.finished)
        assert demo.inspect("james")["Config"]["Image"] == "weldon-own-james"
        assert run["jammer"] is None
        assert set(run["hits"]) == {int(0.1 * run["block"])}
        assert demo.saved() == {picture.to_file(drawing.sheep())}
        demo.stop()


def test_james_can_be_a_byte_filter_on_a_bare_link():
    async def watch(page):
        fixed = await page.finished()
        await page.change(adaptive=True)
        return fixed, await page.finished(lambda run: run["adaptive"])

    with project(COMMANDS[-1], "bare-link.yml") as demo:
        demo.compose("up", "--detach")
        for run in demo.visit(watch):
            assert (run["jammer"], run["result"]["identical"]) == (None, [True])
            assert run["result"]["changed"] == pytest.approx(0.05, abs=0.005)
        assert demo.saved() == {picture.to_file(drawing.sheep())}
        demo.stop()


def test_the_image_runs_read_only_as_any_user():
    with project(COMMANDS[0]) as demo:
        demo.compose("build", "bob")
    run = ["docker", "run", "--rm", "--read-only", "--user=4321:4321", "--network=none"]
    sending = [*run, "weldon-demo", "demo", "--out=received", "--feedback=full", "--n=2^20"]
    done = subprocess.run(sending, capture_output=True, text=True, check=False)
    assert (done.returncode, "is identical" in done.stdout) == (0, True), done.stderr
    assert done.stderr.count("Cannot keep plans") == 1
    bob = output(*run, "--detach", "weldon-demo", "bob").decode().strip()
    try:
        await_health(bob)
        assert b"listening" in output("sh", "-c", f"docker logs {bob} 2>&1")
    finally:
        output("docker", "stop", bob)
