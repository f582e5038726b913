"""The image's health check: succeeds if the container's service answers GET /health.

It finds the service as the service itself does: from --listen, $WELDON_LISTEN, or its usual port.
"""

import contextlib
import http.client
import os
import re
import ssl
from collections.abc import Mapping
from pathlib import Path
from urllib.parse import urlsplit

PORTS = {"alice": 8764, "bob": 8765, "james": 8766, "dashboard": 8080}
EVERYWHERE = {"": "127.0.0.1", "0.0.0.0": "127.0.0.1", "::": "::1"}
SECONDS = 2


def address(command: str, variables: Mapping[str, str]) -> tuple[str, int] | None:
    """Where this command line listens. None if it is no service, or leaves its port to chance."""
    found = re.search(r"weldon +([a-z-]+)", command)
    role = found[1] if found else None
    controlled = "--control" in command.split() or variables.get("WELDON_CONTROL")
    if (role and role not in PORTS) or (role == "alice" and not controlled):
        return None
    given = [variables.get("WELDON_LISTEN"), *re.findall(r"--listen[= ]+(\S+)", command)]
    if not (listen := given[-1] or (role and str(PORTS[role]))):
        return None
    listen = listen.strip().rpartition("://")[2]
    parts = urlsplit(f"//:{listen}" if listen.isdecimal() else f"//{listen}")
    host = parts.hostname or ""
    return (EVERYWHERE.get(host, host), parts.port) if parts.port else None


def answers(host: str, port: int) -> bool:
    # The certificate names the service as others see it, and nothing secret is sent.
    trusting = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    trusting.check_hostname, trusting.verify_mode = False, ssl.CERT_NONE
    for connection in (
        http.client.HTTPConnection(host, port, timeout=SECONDS),
        http.client.HTTPSConnection(host, port, timeout=SECONDS, context=trusting),
    ):
        with (
            contextlib.suppress(OSError, http.client.HTTPException),
            contextlib.closing(connection),
        ):
            connection.request("GET", "/health")
            return connection.getresponse().status == http.HTTPStatus.OK
    return False


if __name__ == "__main__":
    first = Path("/proc/1/cmdline").read_text(errors="replace").replace("\0", " ")
    service = address(first, os.environ)
    raise SystemExit(service is not None and not answers(*service))
