"""From the name that a sender chose, which may be hostile, to names that a file can have here."""

import itertools
import os
import re
import unicodedata
from collections.abc import Iterator

import pathvalidate

from weldon_common.files.envelope import NAME_BYTES
from weldon_common.text import to_system

_UNNAMED = "unnamed"
# Separators, control characters, and the marks that make text read backwards.
_UNSAFE = re.compile(r"[/\\\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
# pathvalidate passes the console's two names, and a device's name with spaces after it.
_DEVICE = re.compile(r"(?i)^(con(?:in\$|out\$)?|prn|aux|nul|(?:com|lpt)[0-9¹²³]) *(?=\.|$)")
# The last extension, and the one before it if the last only wraps it.
_WRAPPERS = "gz|bz2|xz|zst|lz|lz4|lzma|lzo|br|z|gpg|age"
_SUFFIX = re.compile(rf"(?i)(?<=.)(?:\.[a-z]{{1,5}}(?:\.(?:{_WRAPPERS}))+|\.[^.]{{1,15}})$")
#: Short enough for an encrypted file system, which allows 143 bytes.
_PLAIN_STEM = 64
_LONGEST_SUFFIX = 24


def safe_name(name: str) -> str:
    """A name that stays inside its folder.

    >>> safe_name("../etc/passwd"), safe_name(".."), safe_name("-é 1.txt")
    ('.._etc_passwd', 'unnamed', '-é 1.txt')
    """
    name = _UNSAFE.sub("_", name)
    if os.name == "nt":  # There a device or a colon would swallow the file without an error.
        name = windows_name(name)
    return name if name.strip(". ") else _UNNAMED


def windows_name(name: str) -> str:
    """A name that Windows and its file systems take."""
    name = pathvalidate.sanitize_filename(
        name, "_", platform="windows", max_len=NAME_BYTES, fs_encoding="utf-8"
    )
    return _DEVICE.sub(r"\1_", name).rstrip(". ") or _UNNAMED


def fallbacks(name: str) -> list[str]:
    """Ever plainer forms of a name, to try until the file system takes one.

    >>> fallbacks("Curaçao 12:30.txt")
    ['Curaçao 12:30.txt', 'Curaçao 12_30.txt', 'Curacao 12_30.txt', 'unnamed']
    """
    name = safe_name(name)
    letters = (
        char for char in unicodedata.normalize("NFKD", name) if not unicodedata.combining(char)
    )
    stem, suffix = _split(re.sub(r"[^A-Za-z0-9 ._-]", "_", "".join(letters)))
    forms = [name, windows_name(name), windows_name(stem[:_PLAIN_STEM] + suffix), _UNNAMED]
    return list(dict.fromkeys(map(safe_name, forms)))


def numbered(name: str) -> Iterator[str]:
    """`a.txt`, `a (2).txt`, `a (3).txt` and so on, each short enough for a file system."""
    stem, suffix = _split(name)
    for copy in itertools.count(1):
        ending = suffix if copy == 1 else f" ({copy}){suffix}"
        room = NAME_BYTES - len(ending.encode())
        yield to_system(stem.encode()[:room].decode(errors="ignore") + ending)


def _split(name: str) -> tuple[str, str]:
    found = _SUFFIX.search(name)
    suffix = found[0] if found and len(found[0]) <= _LONGEST_SUFFIX else ""
    return name.removesuffix(suffix), suffix
