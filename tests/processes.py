"""The `weldon` command as real processes."""

import contextlib
import json
import os
import subprocess
import sys

PATIENCE = 200


class Process:
    """A command whose JSON log can be waited on. `lines` is its standard error so far."""

    def __init__(self, popen):
        self.popen, self.lines = popen, []

    def wait_for(self, event):
        for raw in self.popen.stderr:
            self.lines.append(line := raw.decode())
            if line.startswith("{") and (entry := json.loads(line))["event"] == event:
                return entry
        raise AssertionError(f"no {event} in {self.lines}")

    def url(self):
        return self.wait_for("listening")["url"]

    def finish(self, timeout=PATIENCE):
        """Its exit status, standard output and standard error."""
        status = self.popen.wait(timeout)
        errors = "".join(self.lines) + self.popen.stderr.read().decode()
        return status, self.popen.stdout.read(), errors


class Commands(contextlib.ExitStack):
    """Starts commands in a folder, and kills those that are left."""

    def __init__(self, folder):
        super().__init__()
        self.folder = folder

    def start(self, *arguments, env=None, prefix=(), **options):
        popen = subprocess.Popen(
            [*prefix, sys.executable, "-m", "weldon", *map(str, arguments)],
            **{"stdin": subprocess.DEVNULL, **options},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            cwd=self.folder,
            env=os.environ | (env or {}),
        )
        self.enter_context(popen)
        self.callback(popen.kill)
        return Process(popen)

    def service(self, *arguments, **options):
        return self.start(*arguments, "--listen=127.0.0.1:0", "--log-format=json", **options)

    def run(self, *arguments, **options):
        return self.start(*arguments, **options).finish()
