"""A whole transfer in memory, with the objects that the services use."""

import dataclasses
import time
from dataclasses import dataclass

from weldon.library.arguments import Number, as_bytes, as_key, as_request, as_seed, as_share
from weldon.library.jammers import JammerChoice, JammerOptions, as_factory
from weldon.simulation.transfer import carry
from weldon_alice.envelopes import make_hello
from weldon_alice.session import AliceSession
from weldon_alice.source import Source
from weldon_common.code.channel import budget_for
from weldon_common.display import html_text
from weldon_common.files.report import Report
from weldon_james.channel import JammedChannel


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

    def _repr_html_(self) -> str:
        return html_text(str(self.report))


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
    jammer_options: JammerOptions | None = None,
    key: bytes | None = None,
    seed: Number | None = None,
    adaptive: bool = False,
    margin: Number | None = None,
    give_up: Number | None = None,
    james_rho: Number | None = None,
) -> Result:
    """Send `data` from Alice through James to Bob, without sockets. Public.

    `jammer` is a name, a Python file, a function of a `View`, or a class or object with a method
    `jam`. `seed` is for his generator; Bob's seeds always come from the operating system.

    >>> result = transfer(b"attack at dawn" * 1000, rho=0.1, feedback="full", jammer="burst")
    >>> result.data == b"attack at dawn" * 1000
    True
    """
    source, key, seed = (
        Source.from_bytes("data", as_bytes(data, "data")),
        as_key(key),
        as_seed(seed),
    )
    request = as_request(
        q=q,
        rho=rho,
        feedback=feedback,
        n=n,
        kappa=kappa,
        failure=failure,
        adaptive=adaptive,
        margin=margin,
        give_up=give_up,
    )
    share = None if james_rho is None else as_share(james_rho, "james_rho")
    adversary = as_factory(jammer, jammer_options)()
    hello = make_hello(request, source.size)
    budget = None if share is None else budget_for(share, hello.plan.n)
    channel = JammedChannel(hello.plan, adversary, frames=hello.frames, budget=budget, seed=seed)
    alice = AliceSession(hello, source, key)
    started = time.monotonic()
    files = carry(alice, channel, key)
    # In one process there is no need to ask Bob what James did.
    report = dataclasses.replace(
        alice.report(time.monotonic() - started), corrupted=sum(channel.corrupted)
    )
    return Result(files, report)
