import pytest

from weldon_common.errors import UsageError
from weldon_common.network.address import bind, parse_url, url_of


@pytest.mark.parametrize(
    ("text", "url"),
    [
        ("ws://bob:1", "ws://bob:1"),
        ("bob:1", "ws://bob:1"),
        (" WS://Bob:1/ ", "ws://bob:1"),
        ("http://bob:1/forward", "ws://bob:1"),
        ("wss://bob/weldon/", "wss://bob/weldon"),
        ("[::1]:1", "ws://[::1]:1"),
        ("ws://[::1]:1", "ws://[::1]:1"),
        ("8765", "ws://127.0.0.1:8765"),
        (":8765", "ws://127.0.0.1:8765"),
    ],
)
def test_addresses_as_people_write_them(text, url):
    assert parse_url(text) == url


@pytest.mark.parametrize(
    "text",
    ["", "bob", "::1:80", "bob:x", "bob:65536", "bob:0", "ftp://bob:1", "a b:1", "[::1", "a..b:1"],
)
def test_a_bad_address_is_quoted(text):
    with pytest.raises(UsageError, match="is not an address such as"):
        parse_url(text)


def test_port_0_binds_a_free_port_and_a_port_in_use_is_named():
    with bind("localhost:0") as first:
        url = url_of(first)
        assert url == f"ws://127.0.0.1:{first.getsockname()[1]}"
        with pytest.raises(UsageError, match=f"cannot listen on {url[5:]}: address already in use"):
            bind(url)
