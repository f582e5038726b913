"""A James and a Bob to send files through: started here in namespaces, or running elsewhere."""

import contextlib
import json
import secrets
from dataclasses import dataclass
from pathlib import Path

from tests.hosts.namespaces import Hosts
from tests.processes import Commands, Process

_BOB_PORT, _JAMES_PORT = 8765, 8766


@dataclass
class Site:
    """All but the first three are known only where the test started the services itself."""

    commands: Commands
    via: str
    bob: str
    hosts: Hosts | None = None
    received: Path | None = None
    at_bob: Process | None = None

    def start(self, data, *options):
        """Start Alice. Returns her process and the file's name, which no earlier run has used."""
        name = f"check-{secrets.token_hex(6)}.bin"
        (self.commands.folder / name).write_bytes(data)
        arguments = [name, f"--via={self.via}", f"--bob={self.bob}", "--json", "--log-format=json"]
        prefix = self.hosts.inside("alice") if self.hosts else ()
        return self.commands.start("alice", *arguments, *options, prefix=prefix), name

    def confirm(self, alice, name):
        """Her report, once Bob's receipt has shown the file's checksum."""
        status, output, errors = alice.finish()
        assert status == 0, (output, errors)
        if self.received:
            assert (self.received / name).read_bytes() == (self.commands.folder / name).read_bytes()
        return json.loads(output)

    def deliver(self, data, *options):
        return self.confirm(*self.start(data, *options))


@contextlib.contextmanager
def in_namespaces(folder, *, james=(), bob=(), **network):
    with Hosts(**network) as hosts, Commands(folder) as commands:
        hosts.lay_out()

        def serve(host, port, *options):
            listen = [f"--listen={hosts.listen(port)}", "--log-format=json"]
            return commands.start(host, *listen, *options, prefix=hosts.inside(host))

        at_bob = serve("bob", _BOB_PORT, "--out=received", *bob)
        onward = hosts.url("bob", _BOB_PORT, seen_from="james")
        at_james = serve("james", _JAMES_PORT, f"--bob={onward}", *james)
        at_bob.wait_for("listening")
        at_james.wait_for("listening")
        via = hosts.url("james", _JAMES_PORT, seen_from="alice")
        direct = hosts.url("bob", _BOB_PORT, seen_from="alice")
        yield Site(commands, via, direct, hosts, folder / "received", at_bob)
