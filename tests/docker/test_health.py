import asyncio
import runpy
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.network import reserved_port, synchronous
from weldon_bob.service import Bob
from weldon_bob.store import Folder
from weldon_common.network.address import server_tls

HEALTH = runpy.run_path(str(Path(__file__).parents[2] / "docker/health.py"))


@pytest.mark.parametrize(
    ("command", "listen", "address"),
    [
        ("python /opt/weldon/bin/weldon bob", None, ("127.0.0.1", 8765)),
        ("docker-init -- weldon dashboard", "", ("127.0.0.1", 8080)),
        ("weldon james", "[::]:9", ("::1", 9)),
        ("weldon bob --listen wss://127.0.0.2:7/", "0.0.0.0:9", ("127.0.0.2", 7)),
        ("weldon alice --control --listen=7", None, ("127.0.0.1", 7)),
        ("sh start.sh", "0.0.0.0:9", ("127.0.0.1", 9)),
        ("weldon alice file", "0.0.0.0:9", None),
        ("weldon simulate", None, None),
    ],
)
def test_it_looks_where_the_service_listens(command, listen, address):
    variables = {} if listen is None else {"WELDON_LISTEN": listen}
    assert HEALTH["address"](command, variables) == address


@pytest.mark.parametrize("secure", [False, True])
@synchronous
async def test_bob_is_healthy_with_tls_and_without(tmp_path, secure):
    tls, pem = None, tmp_path / "bob.pem"
    if secure:
        if not shutil.which("openssl"):
            pytest.skip("there is no openssl to make a certificate with")
        make = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=bob -keyout - -out -"
        pem.write_bytes(await asyncio.to_thread(subprocess.check_output, make.split()))
        tls = server_tls(pem, None)
    async with Bob("127.0.0.1:0", Folder(tmp_path), tls=tls) as bob:
        port = int(bob.url.rpartition(":")[2])
        assert await asyncio.to_thread(HEALTH["answers"], "127.0.0.1", port)


def test_a_port_that_refuses_is_not_healthy():
    with reserved_port() as (reserved, _):
        assert not HEALTH["answers"](*reserved.getsockname())
