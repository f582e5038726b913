"""A whole transfer in memory, with the objects that the services use."""

import dataclasses
import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, SupportsFloat

from weldon.simulation.transfer import carry
from weldon_alice.sender import make_hello
from weldon_alice.session import AliceSession
from weldon_alice.source import Source
from weldon_common.arrays import Symbols
from weldon_common.code.channel import budget_for
from weldon_common.code.planner import Request
from weldon_common.errors import UsageError
from weldon_common.files.report import Report
from weldon_common.spellings import parse_real, parse_whole
from weldon_james.channel import JammedChannel
from weldon_james.jammer import FunctionJammer, Jammer, View
from weldon_james.loading import load_jammer

#: Any kind of number, or text as on the command line: "10%", "2^20", "full".
Number = SupportsFloat | str
JammerChoice = str | os.PathLike[str] | Jammer | Callable[[View], Symbols]


@dataclass(frozen=True)
class Result:
    """What `transfer` returns. Public."""

    #: Bob's list, nearest first.
    files: list[bytes] = dataclasses.field(repr=False)
    #: `report.delivered` says whether the data is in it.
    report: Report

    @property
    def data(self) -> bytes | None:
        """Bob's file if his list has exactly one, and otherwise None."""
        return self.files[0] if len(self.files) == 1 else None


def transfer(
    data: bytes,
    *,
    q: Number = 2,
    rho: Number = 0.1,
    feedback: Number = 0.05,
    n: Number | None = None,
    kappa: Number | None = None,
    failure: Number = 1e-5,
    jammer: JammerChoice = "uniform",
    key: bytes | None = None,
    seed: Number | None = None,
    adaptive: bool = False,
    margin: Number | None = None,
    give_up: Number | None = None,
    james_rho: Number | None = None,
) -> Result:
    """Send `data` from Alice through James to Bob, without sockets. Public.

    `jammer` is a name, a Python file, a function of a `View`, or an object with a method `jam`.
    `seed` is for his generator; Bob's seeds always come from the operating system.

    >>> result = transfer(b"attack at dawn" * 1000, rho=0.1, feedback="full", jammer="burst")
    >>> result.data == b"attack at dawn" * 1000
    True
    """
    if not isinstance(data, bytes | bytearray | memoryview):
        raise UsageError(f"data must be bytes, not {type(data).__name__}")
    if key is not None and not (isinstance(key, bytes) and key):
        raise UsageError("key must be bytes, and not empty")
    given: dict[str, Any] = {
        "q": q,
        "rho": rho,
        "feedback": feedback,
        "n": n,
        "kappa": kappa,
        "failure": failure,
        "adaptive": adaptive,
        "margin": margin,
        "give_up": give_up,
    }
    request = Request(**given)
    seed = None if seed is None else parse_whole(seed, "seed")
    adversary, source = _as_jammer(jammer), Source.from_bytes("data", bytes(data))
    hello = make_hello(request, source.size)
    share = hello.plan.rho if james_rho is None else parse_real(james_rho, "james_rho")
    if not 0 <= share <= 1:
        raise UsageError(f"james_rho must be from 0 to 1, not {share:g}")
    budget = budget_for(share, hello.plan.n)
    channel = JammedChannel(hello.plan, adversary, frames=hello.frames, budget=budget, seed=seed)
    alice = AliceSession(hello, source, key)
    started = time.monotonic()
    files = carry(alice, channel, key)
    # In one process there is no need to ask Bob what James did.
    report = dataclasses.replace(
        alice.report(time.monotonic() - started), corrupted=sum(channel.corrupted)
    )
    return Result(files, report)


def _as_jammer(choice: JammerChoice) -> Jammer:
    if isinstance(choice, str | os.PathLike):
        return load_jammer(os.fspath(choice))()
    if isinstance(choice, type):
        raise UsageError(f"jammer must be an object, not a class: write {choice.__name__}()")
    function = getattr(choice, "jam", choice)
    if not callable(function):
        raise UsageError("jammer must be a name, a file, a function, or have a method jam")
    return FunctionJammer(function)
