"""Options that the three services share."""

import dataclasses
import functools
import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from weldon.cli._options import COUNT, SECONDS, SIZE, Command, option, together
from weldon_common.errors import UsageError
from weldon_common.network.limits import Limits

if TYPE_CHECKING:
    import ssl

# Whoever opens the path says what is wrong with it, in one sentence.
PATH = click.Path(path_type=Path, readable=False)


class _KeyPath(click.Path):
    """The path of a secret. The secret itself is refused here, before an error can quote it."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        like_a_key = re.search(r"-----BEGIN|^\s*[0-9a-fA-F]{32,}\s*$|^[\w+/]{32,}==?$", str(value))
        if like_a_key and not os.path.exists(value):  # noqa: PTH110  # Path's raises if it is long.
            flag = param.opts[0] if param else "this"
            raise UsageError(
                f"{flag} takes the name of a file, and was given what looks like a key"
            )
        return super().convert(value, param, ctx)


KEY_PATH = _KeyPath(path_type=Path, readable=False)

_LIMITS = {
    "frame": ("--max-frame", COUNT, "Most symbols in a frame."),
    "file_size": ("--max-file-size", SIZE, "Largest file, such as 200MB."),
    "message": ("--max-message", SIZE, "Largest WebSocket message."),
    "transfers": ("--max-transfers", COUNT, "Most transfers at once."),
    "subscribers": ("--max-subscribers", COUNT, "Most readers of the feedback at once."),
    "memory": ("--max-memory", SIZE, "Memory for all transfers.  [default: 3/4 of what there is]"),
    "idle": ("--idle-timeout", SECONDS, "How long a peer may be silent."),
    "resume": ("--resume-timeout", SECONDS, "How long a cut transfer may wait to be resumed."),
    "unfinished": ("--max-unfinished", SIZE, "Disk for all the transfers that can resume."),
    "hosts": ("--allow-host", str, "A name of this host that a sender may give as its Origin."),
    "connect": ("--connect-timeout", SECONDS, "How long to keep trying a peer that is not up."),
}


def limit_options(*names: str) -> Callable[[Command], Command]:
    """Add the options for these fields of Limits, and pass them on as `limits`."""
    defaults = dataclasses.asdict(Limits())
    options = [
        option(
            flag,
            f"limit_{name}",
            type=kind,
            default=defaults[name],
            help=text,
            multiple=name == "hosts",
        )
        for name, (flag, kind, text) in _LIMITS.items()
        if name in names
    ]

    def decorate(function: Command) -> Command:
        @together(*options)
        @functools.wraps(function)
        def with_limits(**arguments: Any) -> Any:
            limits = Limits(**{name: arguments.pop(f"limit_{name}") for name in names})
            return function(limits=limits, **arguments)

        return with_limits

    return decorate


def _key(context: click.Context, parameter: click.Parameter, path: Path | None) -> bytes | None:
    from weldon_common.files.keys import read_key

    return None if path is None else read_key(path)


def _authority(
    context: click.Context, parameter: click.Parameter, path: Path | None
) -> "ssl.SSLContext | None":
    from weldon_common.network.address import client_tls

    return None if path is None else client_tls(path)


def _record(context: click.Context, parameter: click.Parameter, path: Path | None) -> Path | None:
    from weldon_bob.store import Folder

    return None if path is None else Folder(path).path


def serving_tls(certificate: Path | None, key: Path | None) -> "ssl.SSLContext | None":
    from weldon_common.network.address import server_tls

    if key and not certificate:
        raise UsageError("--tls-key needs a --tls-cert")
    return server_tls(certificate, key) if certificate else None


def check_baud(link: str | None, baud: int | None) -> None:
    if baud and link is None:
        raise UsageError("--baud is the speed of a --link, and there is none")


def ends(given: Mapping[str, Any]) -> bool:
    """Whether the command will end with a report, as one that serves a live page does not."""
    return not (given.get("web") or given.get("control"))


def _calls_securely(given: Mapping[str, Any]) -> bool:
    addresses = (str(given.get(name)).strip().lower() for name in ("via", "bob", "james", "alice"))
    return any(address.startswith(("wss:", "https:")) for address in addresses)


key_option = option(
    "--key-file",
    "key",
    type=KEY_PATH,
    callback=_key,
    help="A secret that Alice and Bob share. It singles out her file in his list.",
)
authority_option = option(
    "--tls-ca",
    "authority",
    type=PATH,
    callback=_authority,
    when=_calls_securely,
    help="Certificates to trust for wss://, in place of the system's.",
)
certificate_options = together(
    option("--tls-cert", type=KEY_PATH, help="Serve wss:// with this PEM certificate."),
    option(
        "--tls-key",
        type=KEY_PATH,
        when=lambda given: given.get("tls_cert"),
        help="Its private key, unless it is in the same file.",
    ),
)
record_option = option(
    "--record",
    type=PATH,
    metavar="DIR",
    callback=_record,
    when=lambda given: not given.get("web"),
    help="Keep a transcript of each transfer here, for `weldon replay`.",
)
baud_option = option(
    "--baud",
    type=COUNT,
    metavar="N",
    when=lambda given: given.get("link"),
    help="The speed of a serial --link.  [default: as the device is set]",
)
json_option = option("--json", "as_json", is_flag=True, when=ends, help="Print the report as JSON.")


def log_option(*, default: str | None) -> Callable[[Command], Command]:
    return option(
        "--log-format",
        type=click.Choice(["text", "json"], case_sensitive=False),
        default=default,
        help="Log a line for each event to standard error, in this form.",
    )


def listen_option(port: int) -> Callable[[Command], Command]:
    return option(
        "--listen",
        default=f"127.0.0.1:{port}",
        metavar="HOST:PORT",
        help="Where to listen. Port 0 picks a free one.",
    )
