"""Which web pages may connect to a service."""

import ipaddress
from collections.abc import Collection
from urllib.parse import urlsplit


def is_own_host(host: str, names: Collection[str]) -> bool:
    """Whether this Host header is an address, localhost, or one of `names`.

    Any other name may be one that a hostile site has pointed at this machine, so as to count as
    the same origin.
    """
    try:
        name = urlsplit(f"//{host}").hostname or ""
        known = name == "localhost" or name in (each.lower() for each in names)
        return known or bool(ipaddress.ip_address(name))
    except ValueError:
        return False
