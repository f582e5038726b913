"""Bob over a whole transfer: from the blocks he received to his list of files.

The list is a function of the hello, the symbols, his seeds and the key, and of nothing else.
"""

import contextlib
import functools
import io
import math
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import IO, ClassVar, Protocol, TypeAlias

from weldon_bob.decoder import DrawSeed
from weldon_bob.file_list import Account, FileList, Found
from weldon_bob.memory import Allowance, Memory
from weldon_bob.store import Store
from weldon_common.arrays import Symbols
from weldon_common.code.feedback import Feedback
from weldon_common.code.plan import Plan
from weldon_common.errors import PeerError, WeldonError
from weldon_common.files.envelope import Label
from weldon_common.network.events import FrameDecoded, VerdictGiven
from weldon_common.network.limits import Limits
from weldon_common.network.wire import Hello

_UNAUTHENTIC = {
    "no": "the file is not signed, and Bob has a key: give Alice the same --key-file",
    "wrongly": "wrong key: the file is not signed with Bob's key, so the two --key-file "
    "differ or James forged it",
}

#: Slow work that a block has made due. It must be done in order.
Work: TypeAlias = Callable[[], FrameDecoded | VerdictGiven]
#: Reads the pieces of what may be a sealed file.
Pieces: TypeAlias = Callable[[], Iterator[bytes]]


class Envelope(Protocol):
    """A module that opens a sealed file."""

    def inspect(self, pieces: Iterator[bytes], /) -> Label: ...

    def content_of(self, pieces: Iterator[bytes], /) -> Iterator[bytes]: ...


class Receiver(ABC):
    """Give him blocks and do their work, until they end or he has a `reason_to_stop`."""

    #: He takes no block while so much work is undone.
    most_work: ClassVar[int]
    #: How many frames he may hold in memory.
    frames_held: ClassVar[int]
    #: Whether he claims the memory for decoding stage by stage. Otherwise he holds it throughout.
    claims: ClassVar[bool] = False
    _envelope: Envelope

    def __init__(
        self,
        hello: Hello,
        spool: IO[bytes],
        key: bytes | None = None,
        limits: Limits | None = None,
        allowance: Allowance | None = None,
    ) -> None:
        self.plan, self._hello = hello.plan, hello
        self._allowance = allowance or Allowance(Memory(sys.maxsize, 0), 0)
        self._key, self._limits = key, limits or Limits()
        #: A file of more bytes is left out of the list.
        self._largest = math.inf
        self._begin(spool)

    @staticmethod
    @abstractmethod
    def check(hello: Hello, limits: Limits) -> int:
        """The bytes that he is sure to spool. Raises PeerError if the hello asks for too much."""

    @staticmethod
    def first_unrolling(plan: Plan) -> int:
        """The symbols that he is sure to work on at once."""
        return plan.n

    @abstractmethod
    def answer(self, symbols: Symbols, draw_seed: DrawSeed) -> tuple[Feedback, Work | None]:
        """Take the next block."""

    @property
    @abstractmethod
    def reason_to_stop(self) -> str:
        """Ask after each piece of work. It is empty while he wants more blocks."""

    @property
    def may_rest(self) -> bool:
        """Whether the next block may be as late as it likes, as between a stream's pieces."""
        return False

    def handing_on(self, store: Store) -> contextlib.AbstractContextManager[None]:
        """While it lasts, a stream's pieces go to the store. Files wait for the list."""
        return contextlib.nullcontext()

    def closed(self, error: WeldonError) -> None:
        """The blocks have ended before he had a reason to stop. Raises unless he can list."""
        raise error

    def failed(self, error: WeldonError) -> None:
        """The same, when they end in a bad block or in silence."""
        raise error

    def file_list(self, ending: str = "") -> FileList:
        """One copy of each intact file. `ending` is why no more blocks will come.

        Files past the budget are listed only if there are no others.
        """
        files: list[Found] = []
        faults: list[str] = []  # The most telling first.
        for pieces, account in self._sealed():
            try:
                label = self._envelope.inspect(pieces())
            except PeerError as error:
                faults += [f"nothing that was decoded is intact: {error}"] * (not account.excess)
                continue
            found = Found(label, account, functools.partial(self._content, pieces))
            signed = label.signed(self._key, self._hello.transfer) if self._key else ""
            if label.size > self._largest:
                faults.insert(0, self._limits.too_large)
            elif signed in _UNAUTHENTIC:
                faults.insert(0, _UNAUTHENTIC[signed])
            elif not any(_same_bytes(found, other) for other in files):
                files.append(found)
        files = [file for file in files if not file.account.excess] or files
        reason = "" if files else [*faults, self._why_none(ending)][0]
        return FileList(self._hello, files, reason, bool(self._key), self._symbols())

    def _content(self, pieces: Pieces) -> Iterator[bytes]:
        return self._envelope.content_of(pieces())

    def _symbols(self) -> int | None:
        """All that came, unless the hello says how many."""
        return None

    @abstractmethod
    def _begin(self, spool: IO[bytes]) -> None: ...

    @abstractmethod
    def _sealed(self) -> Iterator[tuple[Pieces, Account]]:
        """All that he has decoded, nearest first."""

    @abstractmethod
    def _why_none(self, ending: str) -> str: ...


def _same_bytes(one: Found, other: Found) -> bool:
    """Checksums may collide, so only the bytes themselves can say that two files are one."""
    if len({(file.label.digest, file.label.name, file.label.size) for file in (one, other)}) > 1:
        return False
    # The two may be cut into pieces at different places.
    pieces, held = other.content(), io.BytesIO()
    for piece in one.content():
        while piece:
            if not (part := held.read(len(piece))):
                held = io.BytesIO(next(pieces))
            elif not piece.startswith(part):
                return False
            piece = piece[len(part) :]
    return True
