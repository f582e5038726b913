"""Addresses as people write them, listening sockets, and TLS contexts."""

import os
import socket
import ssl
from pathlib import Path
from urllib.parse import SplitResult, urlsplit

from weldon_common.errors import UsageError
from weldon_common.text import cause, without_secrets

_SCHEMES = {"ws": "ws", "http": "ws", "wss": "wss", "https": "wss"}
_BACKLOG = 512


def _split(text: str) -> SplitResult:
    """Raises ValueError unless this is [SCHEME://][HOST][:PORT][/PATH], or a bare port."""
    text = text.strip()
    if text.isdecimal():
        text = f":{text}"
    parts = urlsplit(text if "://" in text else f"ws://{text}")
    (parts.hostname or "").encode("idna")
    extras = parts.query or parts.fragment or "@" in parts.netloc
    if parts.scheme not in _SCHEMES or extras or " " in text or not text.isprintable():
        raise ValueError(text)
    if parts.port is None and not ("://" in text and parts.hostname):
        raise ValueError(text)
    return parts


def _join(host: str, port: int | None) -> str:
    return (f"[{host}]" if ":" in host else host) + ("" if port is None else f":{port}")


def parse_url(text: str) -> str:
    """The base URL of a service.

    >>> parse_url("[::1]:8765"), parse_url("wss://bob.example/forward")
    ('ws://[::1]:8765', 'wss://bob.example')
    """
    try:
        parts = _split(text)
        if parts.port == 0:
            raise ValueError(text)
    except ValueError:
        raise UsageError(
            f"{without_secrets(text)!r} is not an address "
            "such as HOST:PORT, ws://HOST:PORT or [::1]:PORT"
        ) from None
    path = parts.path.rstrip("/").removesuffix("/forward")
    return f"{_SCHEMES[parts.scheme]}://{_join(parts.hostname or '127.0.0.1', parts.port)}{path}"


def bind(text: str) -> socket.socket:
    """A socket listening at HOST:PORT. Port 0 picks a free one, and no host means loopback."""
    try:
        parts = _split(text)
        if parts.port is None or parts.path.strip("/"):
            raise ValueError(text)
    except ValueError:
        raise UsageError(
            f"{without_secrets(text)!r} is not an address such as 127.0.0.1:8765 or [::1]:8765"
        ) from None
    host = parts.hostname or "127.0.0.1"
    try:
        found = socket.getaddrinfo(host, parts.port, type=socket.SOCK_STREAM)
        family, _, _, _, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        both = host == "::" and socket.has_dualstack_ipv6()
        listener = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
        try:
            if os.name == "posix":
                listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            if both:
                listener.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 0)
            listener.bind(address)
            listener.listen(_BACKLOG)
        except OSError:
            listener.close()
            raise
    except OSError as error:
        raise UsageError(f"cannot listen on {_join(host, parts.port)}: {cause(error)}") from None
    return listener


def url_of(listener: socket.socket, *, secure: bool = False) -> str:
    """The base URL at which a listening socket is bound."""
    host, port = listener.getsockname()[:2]
    return f"{'wss' if secure else 'ws'}://{_join(host, port)}"


def server_tls(certificate: Path, key: Path | None) -> ssl.SSLContext:
    """The context for serving wss://. The key may be in the certificate's file."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        for path in filter(None, (certificate, key)):
            path.open("rb").close()
        context.load_cert_chain(certificate, key, password="")
    except ssl.SSLError:
        raise UsageError(
            f"{certificate} and {key or certificate} must be a PEM certificate "
            "and its key, with no passphrase"
        ) from None
    except OSError as error:
        raise UsageError(f"cannot read {error.filename}: {cause(error)}") from None
    return context


def client_tls(authority: Path) -> ssl.SSLContext:
    """The context for reaching wss:// that trusts these certificates alone."""
    try:
        return ssl.create_default_context(cafile=authority)
    except ssl.SSLError:
        raise UsageError(f"{authority} holds no PEM certificate") from None
    except OSError as error:
        raise UsageError(f"cannot read {authority}: {cause(error)}") from None
