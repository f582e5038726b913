"""Other people's text, made safe to show."""

import os
import ssl


def printable(text: str) -> str:
    """`text` on one line, with control characters spelled out so that no terminal obeys them."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def quoted(value: object) -> str:
    """A short rendering of a value that a peer sent, for an error message."""
    if isinstance(value, dict | list):
        return "a map" if isinstance(value, dict) else "an array"
    text = repr(value[:60] if isinstance(value, str | bytes) else value)
    return text if len(text) <= 50 else text[:47] + "..."


def cause(error: OSError) -> str:
    """What the operating system said, without its number or the path."""
    if isinstance(error, ssl.SSLError):
        return getattr(error, "verify_message", None) or error.reason or "TLS failed"
    if isinstance(error, TimeoutError):
        return "no answer"
    text = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
    text = text or str(error) or "the connection was closed"
    return text[:1].lower() + text[1:]


def counted(count: int, noun: str) -> str:
    """`1 frame`, or `1,024 frames`."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
