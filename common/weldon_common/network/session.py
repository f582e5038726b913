"""One party's side of a transfer, with no I/O: messages in, and messages, jobs and events out.

A driver calls a session from one thread, and after each call takes what has appeared in `events`
and `jobs`. `driver.py` does so over connections, and `weldon.simulation.transfer` in memory.
"""

import enum
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from weldon_common.errors import PeerError
from weldon_common.files.report import Report
from weldon_common.files.transcript import Kind
from weldon_common.network.events import Event
from weldon_common.network.phases import TRANSITIONS, Phase, Step
from weldon_common.network.wire import Hello


class Link(enum.Enum):
    #: The forward channel, from Alice's side and towards Bob's.
    INBOUND = enum.auto()
    OUTBOUND = enum.auto()
    FEEDBACK = enum.auto()


@dataclass(frozen=True)
class Job:
    """Slow work. Jobs run in order, on any one thread, and the driver passes `then` the result."""

    work: Callable[[], Any]
    then: Callable[[Any], None]


def no_work() -> None:
    """Queue it to learn when the earlier jobs are done."""


@dataclass(frozen=True)
class Recorded:
    """A message for the transcript."""

    kind: Kind
    message: bytes | str


@dataclass(frozen=True, eq=False)
class Timeout:
    """The driver calls `time_out` if the session holds this same object for so many seconds.

    They start again with each part of a message that is on its way.
    """

    seconds: float
    error: PeerError


@dataclass
class Traffic:
    """The bytes of a transfer's messages so far, set-up included."""

    forward: int = 0
    back: int = 0

    def add_to(self, report: Report) -> Report:
        return replace(report, wire_forward=self.forward, wire_back=self.back)


class Session(ABC):
    """Any method may raise PeerError, which ends the transfer."""

    #: Who is at the other end of each of this party's links.
    peers: ClassVar[Mapping[Link, str]]

    def __init__(self, hello: Hello) -> None:
        self.hello = hello
        self.phase = Phase.OPENING
        self.events: deque[Event | Recorded] = deque()
        self.jobs: deque[Job] = deque()
        self.timeout: Timeout | None = None
        self.traffic = Traffic()

    @property
    def done(self) -> bool:
        """Whether the driver has no more to do."""
        return self.phase is Phase.DONE

    @property
    def resting(self) -> bool:
        """Whether a stream may be waiting for its input, so that only pings show a dead peer."""
        return False

    @abstractmethod
    def wants(self, link: Link) -> bool:
        """Whether to read from this link now. Not reading is how a party holds its peer back."""

    @abstractmethod
    def receive(self, link: Link, message: bytes | str) -> None: ...

    @abstractmethod
    def lose(self, link: Link, error: PeerError) -> None:
        """Take note that a link has ended, for this reason."""

    @abstractmethod
    def offers(self, link: Link) -> bool:
        """Whether a message is ready to go out on this link."""

    @abstractmethod
    def take(self, link: Link) -> bytes:
        """The message on offer, which now counts as sent."""

    def ends(self, link: Link) -> bool:
        """Whether to close this link now, as the forward link of an adaptive transfer is closed."""
        return False

    def time_out(self, error: PeerError) -> None:
        """Take note that the session's `timeout` has passed."""
        raise error

    def close(self) -> None:  # noqa: B027
        """Release any job that is waiting. Called once, however the transfer ended."""

    def _step(self, step: Step) -> None:
        if step not in TRANSITIONS[self.phase]:
            raise PeerError(f"{step.value} came {self.phase.value}")
        self.phase = TRANSITIONS[self.phase][step]
