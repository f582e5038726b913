"""`weldon alice --control`: she sends what a dashboard hands her, at the pace that it sets."""

import asyncio
import contextlib
import dataclasses
import socket
from typing import Any

from websockets.asyncio.server import ServerConnection

from weldon.dashboard import control, orders, picture
from weldon.dashboard.pacer import Pacer
from weldon.dashboard.settings import SLOWEST
from weldon_alice.service import send
from weldon_alice.source import Source
from weldon_common.code.planner import Request
from weldon_common.errors import PeerError
from weldon_common.network import events, link, wire
from weldon_common.network.address import parse_url
from weldon_common.network.limits import Limits
from weldon_common.network.threads import Worker
from weldon_common.network.waiting import abandon
from weldon_common.text import quoted

#: A dashboard decodes nothing, so it is spared the code, which is slow to check.
_PLAN_FIELDS = ("q", "rho", "n", "block", "stratum", "sketch_bytes", "message_bytes", "failure")


class ControlledAlice(link.Service):
    """`request` gives the settings that a dashboard starts from. `options` go to `send`."""

    def __init__(
        self,
        listen: str | socket.socket,
        request: Request,
        *,
        via: str | None = None,
        bob: str,
        observer: events.Observer = events.ignore,
        limits: Limits | None = None,
        **options: Any,
    ) -> None:
        options |= {"via": via and parse_url(via), "bob": parse_url(bob), "limits": limits}
        request = dataclasses.replace(request, whole_bytes=via is None)
        super().__init__(listen, limits or Limits(), None)
        self._request, self._observer, self._options = request, observer, options

    def route(self, connection: ServerConnection, path: str) -> link.Handler | None:
        return self._serve_dashboard if control.is_dashboard(connection, path, "alice") else None

    async def forward(self, connection: ServerConnection) -> None:
        await link.hang_up(connection, "this is Alice, who only sends")

    async def _serve_dashboard(self, connection: ServerConnection) -> None:
        with Worker() as planner:
            errand = _Errand(self._request, planner, self._observer, self._options)
            try:
                await errand.outbox.converse(connection, errand.obey)
            finally:
                await errand.stop()


class _Errand:
    """One dashboard's transfers, one at a time. Each ends in `refused`, `ended` or `dropped`.

    They share one `planner`, so that a plan which was dropped before its turn is never made.
    """

    def __init__(
        self, request: Request, planner: Worker, observer: events.Observer, options: dict[str, Any]
    ) -> None:
        self._request, self._planner, self._options = request, planner, options
        self._observer = events.each(observer, self._report)
        self._pacer = Pacer()
        self._sending: asyncio.Task[None] | None = None
        self._window = 0
        self._outlook: dict[str, float] | None = None
        self.outbox = control.Outbox()
        start = {name: getattr(request, name) for name in orders.CHOSEN}
        self.outbox.post("greeting", version=control.VERSION, role="alice", **start)

    def obey(self, order: wire.Fields) -> None:
        if order["type"] == "pace":
            self._pacer.set(control.number(order, "seconds", 0, SLOWEST), bool(order["paused"]))
        elif order["type"] == "drop":
            if self._sending and not self._dropping and self._sending.cancel():
                self._sending.add_done_callback(lambda _: self.outbox.post("dropped"))
        elif order["type"] != "send":
            raise PeerError(f"Alice knows no order {quoted(order['type'])}")
        elif self._sending and not self._sending.done():
            raise PeerError("Alice is still sending the last file")
        elif not isinstance(order["file"], bytes) or len(order["file"]) > control.FILE_BYTES:
            raise PeerError(f"file must be at most {control.FILE_BYTES:,} bytes")
        else:
            request = orders.request_for(self._request, order)
            self._sending = asyncio.create_task(self._send(request, order["file"]))

    async def stop(self) -> None:
        if self._sending:
            await abandon(self._sending)

    @property
    def _dropping(self) -> bool:
        return bool(self._sending and self._sending.cancelling())

    async def _send(self, request: Request, file: bytes) -> None:
        try:
            if request.whole_bytes:
                wire.Bare.check(request.q)
            self._outlook = await self._planner.run(orders.review, request, len(file))
        except Exception as error:
            self.outbox.post("refused", reason=link.explain(error, "Alice"))
            return
        source = Source.from_bytes(picture.FILE_NAME, file)
        with contextlib.suppress(Exception):  # The observer has been told why.
            await send(
                source, request, observer=self._observer, pace=self._pacer.wait, **self._options
            )

    def _report(self, event: events.Event) -> None:
        post = self.outbox.post
        match event:
            case events.TransferStarted(plan=plan):
                self._window = plan.blocks
                self._pacer.begin(self._outlook["usual"] if self._outlook else plan.blocks)
                shape = {name: getattr(plan, name) for name in _PLAN_FIELDS}
                post("started", transfer=event.transfer, plan=shape, adaptive=self._outlook)
            case events.BlockSent(frame=frame, index=index, stage=stage):
                if stage.start == frame * self._window + index:
                    post("stage", **dataclasses.asdict(stage), ended=False)
                post("block", frame=frame, index=index, symbols=event.symbols.tobytes())
            case events.StageEnded():
                post("stage", **dataclasses.asdict(event.stage), ended=True)
            case events.TransferEnded() if not self._dropping:
                listed = event.report.list_size if event.report else 0
                post("ended", outcome=event.outcome, reason=event.reason, list_size=listed)
