"""A child's private line to the command that started it, on which it writes its log.

The standard streams will not do, since a jammer may write anything to them. The line is a
loopback socket, because Windows cannot hand a child a further pipe by number.
"""

import contextlib
import json
import os
import socket
import sys
import threading
from collections.abc import Mapping

#: Holds the parent's `invitation`.
VARIABLE = "WELDON_PARENT"

_line: socket.socket | None = None
_lock = threading.Lock()


def invitation(port: int, token: str) -> str:
    """Where a child is to call, how it shows who it is, and where this process finds modules."""
    return json.dumps({"port": port, "token": token, "path": sys.path})


def connect() -> None:
    """Call the parent, if one is waiting. No process that this one starts inherits the line."""
    global _line
    with contextlib.suppress(ValueError, LookupError, TypeError, OSError):
        invited = json.loads(os.environ.pop(VARIABLE))
        # A jammer imports here whatever he could import there.
        sys.path += [folder for folder in invited["path"] if folder not in sys.path]
        line = socket.create_connection(("127.0.0.1", invited["port"]))
        line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        line.sendall(str(invited["token"]).encode())
        if sys.platform != "win32":
            os.register_at_fork(after_in_child=line.close)
        _line = line


def tell(entry: Mapping[str, object]) -> bool:
    """Send an entry of the log, and return whether there is a parent to send it to."""
    if _line is not None:
        with _lock, contextlib.suppress(OSError):
            _line.sendall(f"{json.dumps(entry)}\n".encode())
    return _line is not None
