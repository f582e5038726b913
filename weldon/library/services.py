"""`weldon.send`, `weldon.Bob` and `weldon.James`: the services, on the caller's event loop."""

import contextlib
import os
import ssl
from pathlib import Path
from typing import Unpack

from weldon.library.arguments import (
    Number,
    PlanOptions,
    as_bytes,
    as_key,
    as_request,
    as_seed,
    as_share,
)
from weldon.library.jammers import JammerChoice, JammerOptions, as_factory
from weldon_alice import service as alice
from weldon_alice.source import Source, open_file
from weldon_bob import service as bob_service
from weldon_bob.store import Folder
from weldon_common.code.channel import budget_for
from weldon_common.errors import UsageError
from weldon_common.files.report import Report
from weldon_common.network.bare import Inlet
from weldon_common.network.events import Event, TransferEnded
from weldon_common.network.limits import Limits
from weldon_common.network.wire import Hello
from weldon_common.spellings import parse_count, parse_seconds
from weldon_james import service as james_service
from weldon_james.channel import JammedChannel

_FREE_PORT = "127.0.0.1:0"


async def send(
    data: bytes | os.PathLike[str],
    *,
    via: str | None = None,
    link: str | os.PathLike[str] | None = None,
    baud: Number | None = None,
    bob: str,
    name: str | None = None,
    key: bytes | None = None,
    tls: ssl.SSLContext | None = None,
    timeout: Number | None = None,  # noqa: ASYNC109
    **options: Unpack[PlanOptions],
) -> Report:
    """Send bytes, or the file at a `Path`, through the proxy at `via` to Bob. Public.

    A bare `link`, at `baud` if it is a serial device, may take the place of `via`. `options` choose
    the plan, as in `transfer`. `timeout` is the seconds for which a peer may be down or silent.
    Raises PeerError if Bob gives no receipt; otherwise see `report.delivered`.
    """
    request, key = as_request(**options), as_key(key)
    via, bob = None if via is None else _as_text(via, "via"), _as_text(bob, "bob")
    bare, speed = _as_link(link, baud)
    name = None if name is None else _as_text(name, "name")
    seconds = None if timeout is None else parse_seconds(timeout, "timeout")
    limits = Limits(connect=seconds, idle=seconds) if seconds else Limits()
    with (
        open_file(Path(data), name)
        if isinstance(data, os.PathLike)
        else contextlib.nullcontext(Source.from_bytes(name or "data", as_bytes(data, "data")))
    ) as source:
        return await alice.send(
            source,
            request,
            via=via,
            bare=bare,
            baud=speed,
            bob=bob,
            key=key,
            tls=tls,
            limits=limits,
        )


class Bob(bob_service.Bob):
    """Saves files in the folder `out`, at `url`, while `async with` lasts. Public.

    He also takes symbols from a bare `link`, and has the address that he got as `link`.
    """

    def __init__(
        self,
        out: str | os.PathLike[str],
        *,
        listen: str = _FREE_PORT,
        link: str | os.PathLike[str] | None = None,
        baud: Number | None = None,
        key: bytes | None = None,
        tls: ssl.SSLContext | None = None,
    ) -> None:
        if not isinstance(out, str | os.PathLike):
            raise UsageError(f"out must be the path of a folder, not {type(out).__name__}")
        #: One for each transfer that reached its receipt. `paths` says where he saved his list.
        self.reports: list[Report] = []
        #: Why each of the others failed.
        self.failures: list[str] = []
        listen, key = _as_text(listen, "listen"), as_key(key)
        store, (bare, speed) = Folder(Path(out)), _as_link(link, baud)
        inlet = None if bare is None else Inlet(bare, speed)
        super().__init__(listen, store, key=key, tls=tls, observer=self._note, inlet=inlet)

    def _note(self, event: Event) -> None:
        if isinstance(event, TransferEnded) and event.report:
            self.reports.append(event.report)
        elif isinstance(event, TransferEnded):
            self.failures.append(event.reason)


class James(james_service.James):
    """Jams what comes to `url` on its way to Bob, while `async with` lasts. Public.

    `rho` is the share of each frame that he may change, if it is not the plan's.
    """

    def __init__(
        self,
        bob: str,
        *,
        jammer: JammerChoice = "uniform",
        jammer_options: JammerOptions | None = None,
        rho: Number | None = None,
        seed: Number | None = None,
        listen: str = _FREE_PORT,
        bob_tls: ssl.SSLContext | None = None,
    ) -> None:
        factory, number = as_factory(jammer, jammer_options), as_seed(seed)
        share = None if rho is None else as_share(rho, "rho")
        #: Why each transfer that he did not relay failed, with the traceback of a broken jammer.
        self.failures: list[str] = []

        def channel_for(hello: Hello) -> JammedChannel:
            plan = hello.plan
            budget = None if share is None else budget_for(share, plan.n)
            return JammedChannel(plan, factory(), frames=hello.frames, budget=budget, seed=number)

        listen, bob = _as_text(listen, "listen"), _as_text(bob, "bob")
        super().__init__(listen, bob, channel_for, bob_tls=bob_tls, observer=self._note)

    def _note(self, event: Event) -> None:
        if isinstance(event, TransferEnded) and event.outcome == "failed":
            self.failures.append(event.reason)


def _as_link(link: object, baud: object) -> tuple[str | None, int | None]:
    if link is None:
        if baud is not None:
            raise UsageError("baud is the speed of a link, and there is none")
        return None, None
    speed = None if baud is None else parse_count(baud, "baud")
    return _as_text(os.fspath(link) if isinstance(link, os.PathLike) else link, "link"), speed


def _as_text(value: object, name: str) -> str:
    if not isinstance(value, str):
        hint = "; give its url" * hasattr(value, "url")
        raise UsageError(f"{name} must be text, not {type(value).__name__}{hint}")
    return value
