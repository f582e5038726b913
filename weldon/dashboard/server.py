"""The dashboard's web server: the static page, and a WebSocket at /live for news and controls."""

import asyncio
import contextlib
import json
import logging
import socket
from collections.abc import Collection
from http import HTTPStatus
from pathlib import Path
from typing import Self

from websockets.asyncio.server import ServerConnection, serve
from websockets.datastructures import Headers
from websockets.exceptions import ConnectionClosed
from websockets.http11 import Request, Response

from weldon.dashboard import picture
from weldon.dashboard.director import Director
from weldon.dashboard.feed import Feed
from weldon_common.errors import UsageError, WeldonError
from weldon_common.network import link
from weldon_common.network.address import url_of
from weldon_common.network.origins import is_own_host
from weldon_common.network.waiting import abandon, within

MOST_PAGES = 64
_UPDATE_SECONDS = 0.05
_ORDER_CHARACTERS = 1000
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_TYPES |= {".svg": "image/svg+xml"}
_POLICY = "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

_quiet = logging.Logger("weldon.dashboard.server", logging.CRITICAL)


class Dashboard:
    """Serves the page for as long as `async with` lasts.

    It answers to addresses, to localhost and to `hosts`.
    """

    def __init__(self, listener: socket.socket, director: Director, hosts: Collection[str] = ()):
        self.url = url_of(listener).replace("ws", "http", 1)
        self._listener, self._director = listener, director
        self._hosts = hosts
        folder = Path(__file__).with_name("static")
        self._files = {f"/{path.name}": path for path in folder.iterdir() if path.suffix in _TYPES}
        self._files["/"] = self._files["/index.html"]

    async def __aenter__(self) -> Self:
        self._server = await serve(
            self._serve_page,
            sock=self._listener,
            process_request=self._answer,
            server_header=None,
            compression=None,
            close_timeout=link.CLOSE_SECONDS / 4,
            max_size=picture.BYTES,
            max_queue=4,
            logger=_quiet,
        )
        return self

    async def __aexit__(self, *_: object) -> None:
        self._server.close()
        with contextlib.suppress(TimeoutError):  # Browsers open connections that they never use.
            await within(link.CLOSE_SECONDS / 2, self._server.wait_closed())

    def _answer(self, connection: ServerConnection, request: Request) -> Response | None:
        path, hosts = request.path.partition("?")[0], request.headers.get_all("Host")
        if path == "/health":
            return connection.respond(HTTPStatus.OK, "ok\n")
        if len(hosts) != 1 or not is_own_host(hosts[0], self._hosts):
            text = "start the dashboard with --allow-host NAME to reach it by this name\n"
            return connection.respond(HTTPStatus.FORBIDDEN, text)
        if path in self._files:
            return _static(self._files[path])
        if path != "/live":
            return connection.respond(HTTPStatus.NOT_FOUND, "no such path\n")
        own = (f"http://{hosts[0]}", f"https://{hosts[0]}")
        if any(origin not in own for origin in request.headers.get_all("Origin")):
            return connection.respond(HTTPStatus.FORBIDDEN, "other origins may not connect\n")
        if len(self._server.connections) >= MOST_PAGES:
            return connection.respond(HTTPStatus.SERVICE_UNAVAILABLE, "too many pages are open\n")
        return None

    async def _serve_page(self, page: ServerConnection) -> None:
        """Each order gets an answer, with its effect. Until then the page holds its controls."""
        feed = Feed(self._director)
        telling = asyncio.create_task(self._tell(page, feed))
        try:
            with contextlib.suppress(ConnectionClosed):
                async for message in page:
                    answer: dict[str, object] = {"answer": True}
                    try:
                        self._obey(message)
                    except WeldonError as error:
                        answer["error"] = str(error)
                    await page.send(json.dumps(answer | feed.news()))
        finally:
            await abandon(telling)

    async def _tell(self, page: ServerConnection, feed: Feed) -> None:
        """A slow page gets fewer updates, and holds up nobody else."""
        director, seen = self._director, -1

        def has_news() -> bool:
            return director.revision != seen

        while True:
            await director.until(has_news)
            seen = director.revision
            await page.send(json.dumps(feed.news()))
            await asyncio.sleep(_UPDATE_SECONDS)

    def _obey(self, message: str | bytes) -> None:
        director = self._director
        if isinstance(message, bytes):
            director.show(message)
            return
        try:
            order = json.loads(message) if len(message) <= _ORDER_CHARACTERS else None
        except (ValueError, RecursionError):
            order = None
        match order:
            case {"type": "settings", "changes": changes}:
                director.change(changes)
            case {"type": "again"}:
                director.again()
            case {"type": "cheat"}:
                director.again(cheat=True)
            case {"type": "burst"}:
                director.burst()
            case {"type": "default-picture"}:
                director.show(None)
            case _:
                raise UsageError("that is not an order that the dashboard knows")


def _static(path: Path) -> Response:
    body = path.read_bytes()
    headers = {
        "Content-Type": f"{_TYPES[path.suffix]}; charset=utf-8",
        "Content-Length": str(len(body)),
        "Content-Security-Policy": _POLICY,
        "X-Content-Type-Options": "nosniff",
        "Cache-Control": "no-cache",
        "Connection": "close",
    }
    return Response(HTTPStatus.OK, HTTPStatus.OK.phrase, Headers(headers), body)
