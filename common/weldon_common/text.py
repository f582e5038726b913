"""Text from other people and other systems made safe to show, and numbers as words."""

import codecs
import contextlib
import os
import re
import ssl
import sys

# UTF-32's marks begin like UTF-16's, so they come first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def marked_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, if the data starts with a byte-order mark that says so."""
    return next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)


def from_system(text: str) -> str:
    """A path or an argument as text. Bytes that the locale could not read are taken as UTF-8."""
    with contextlib.suppress(UnicodeError):
        return text.encode(errors="surrogateescape").decode(errors="surrogateescape")
    return text


def to_system(text: str) -> str:
    """The reverse of `from_system`: where the locale knows only ASCII, names are UTF-8."""
    if sys.getfilesystemencoding() != "ascii":
        return text
    return text.encode(errors="surrogateescape").decode("ascii", "surrogateescape")


def printable(text: str) -> str:
    """`text` on one line, with control characters spelled out so that no terminal obeys them."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in from_system(text))


def quoted(value: object) -> str:
    """A short rendering of a value that a peer sent, for an error message."""
    if isinstance(value, dict | list):
        return "a map" if isinstance(value, dict) else "an array"
    text = repr(value[:60] if isinstance(value, str | bytes) else value)
    return text if len(text) <= 50 else text[:47] + "..."


def without_secrets(address: str) -> str:
    """An address to show, without the parts that may hold a password or a token.

    >>> without_secrets("wss://ann:p@ss@host/bob?token=abc"), without_secrets("ann:p#ss@host")
    ('wss://***@host/***', '***')
    """
    scheme = found[0] if (found := re.match(r"\s*[\w+]+://", address)) else ""
    user, at, place = address.removeprefix(scheme).rpartition("@")
    if re.search("[?#]", user):  # There is no telling where the secret ends.
        return f"{scheme}***"
    marks = "?#" if place.startswith("/") else "/?#"  # With no host, it is the path of a file.
    return scheme + "***@" * bool(at) + re.sub(f"(?s)([{marks}]).+", r"\1***", place)


def cause(error: OSError) -> str:
    """What the operating system said, without its number or the path."""
    if isinstance(error, ssl.SSLError):
        if not (verdict := getattr(error, "verify_message", None)):
            return getattr(error, "reason", None) or "TLS failed"
        places = {name: os.environ.get(name) for name in ("SSL_CERT_FILE", "SSL_CERT_DIR")}
        void = [name for name, place in places.items() if place and not os.access(place, os.R_OK)]
        return "; ".join([verdict, *(f"what {name} names cannot be read" for name in void)])
    if isinstance(error, TimeoutError):
        return "no answer"
    text = error.strerror or str(error) or "the connection was closed"
    # The number is looked up only where it has no words, or asyncio's. Other numbers may belong
    # to the resolver or to Windows, and mean something else to `strerror`.
    reworded = text.startswith(("Connect call failed", "error while attempting to bind"))
    if (reworded or not error.strerror) and (error.errno or 0) > 0 and sys.platform != "win32":
        text = os.strerror(error.errno or 0)
    return text[:1].lower() + text[1:]


def counted(count: int, noun: str) -> str:
    """`1 frame`, or `1,024 frames`."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def rate_text(rate: float, places: int = 3) -> str:
    """A rate with this many decimals, or with more if it needs them to show two digits.

    >>> rate_text(0.5117), rate_text(0.00042), rate_text(3e-7), rate_text(0)
    ('0.512', '0.00042', '3e-07', '0.000')
    """
    return f"{rate:.2g}" if 0 < abs(rate) < 10 ** (1 - places) else f"{rate:.{places}f}"


def percent_text(share: float, places: int = 1) -> str:
    """The same, as a percentage.

    >>> percent_text(0.1), percent_text(0.00002)
    ('10.0%', '0.002%')
    """
    return f"{rate_text(100 * share, places)}%"
