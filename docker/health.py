"""The image's health check: succeeds if the service at $WELDON_LISTEN answers GET /health."""

import http.client
import os

port = int(os.environ["WELDON_LISTEN"].rpartition(":")[2])
connection = http.client.HTTPConnection("127.0.0.1", port, timeout=4)
connection.request("GET", "/health")
raise SystemExit(connection.getresponse().status != http.HTTPStatus.OK)
