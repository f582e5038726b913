"""A transfer that can resume, with the means to cut it and to restart each party."""

import asyncio
import contextlib
import dataclasses

import msgpack

from tests.adaptive.runs import SAMPLED
from tests.network import Seen, channels, dial, mock, noise
from weldon_alice.service import send
from weldon_alice.source import Source
from weldon_bob.service import Bob
from weldon_bob.store import Folder
from weldon_common.network.bare import Inlet
from weldon_common.network.events import BlockReceived, TransferPaused
from weldon_common.network.limits import Limits
from weldon_james.service import James

DATA = noise(5000)
QUICK = Limits(connect=20, idle=20)


class Killed(Exception):
    """Stands for Alice's death."""


def dying_after(blocks):
    """A `pace`, which lets Bob's answers come before each block."""
    left = iter(range(blocks))

    async def pace():
        await asyncio.sleep(0.002)
        if next(left, None) is None:
            raise Killed

    return pace


class Scene(contextlib.AsyncExitStack):
    """Bob and James, who keep their addresses when they are started again."""

    def __init__(self, folder, jammer="uniform", *, bare=False, request=SAMPLED, **bob):
        super().__init__()
        self.out, self.request, self._jammer = folder / "out", request, jammer
        self.at_alice, self.at_bob, self.at_james = Seen(), Seen(), Seen()
        self._options, self._origin = {"limits": QUICK, **bob}, str(folder)
        self._link = "tcp://127.0.0.1:0" if bare else None
        self.bob = self.james = None

    async def __aenter__(self):
        await self.start_bob()
        await self.start_james()
        self.push_async_callback(lambda: self.bob.__aexit__())
        self.push_async_callback(lambda: self.james.__aexit__())
        return self

    async def start_bob(self, **changes):
        options = {"store": Folder(self.out), **self._options, **changes}
        inlet = self._link and Inlet(self._link)
        self.bob = Bob(_place(self.bob), observer=self.at_bob, inlet=inlet, **options)
        self._link = self.bob.link
        await self.bob.__aenter__()

    async def start_james(self):
        jam = channels(self._jammer)
        self.james = James(_place(self.james), self.bob.url, jam, observer=self.at_james)
        await self.james.__aenter__()

    async def restart_bob(self, **changes):
        await self.bob.__aexit__()
        await self.start_bob(**changes)

    async def send(self, data=DATA, **options):
        way = {"bare": self._link} if self._link else {"via": self.james.url}
        usual = {"bob": self.bob.url, "observer": self.at_alice, "limits": QUICK, "resume": True}
        options = {**way, **usual, "origin": self._origin, "request": self.request, **options}
        source = Source.from_bytes("file", data) if isinstance(data, bytes) else data
        return await send(source, **options)

    async def send_part(self, blocks, data=DATA, **options):
        """Kill Alice after so many blocks, and return how many Bob has answered in all."""
        pauses = len(self.at_bob.all(TransferPaused))
        with contextlib.suppress(Killed):
            await self.send(data, pace=dying_after(blocks), **options)
            raise AssertionError("the transfer was over too soon")
        await self.at_bob.wait(TransferPaused, pauses + 1)
        return len(self.taken())

    def taken(self):
        """The number of each block that Bob has answered, in order."""
        plan = next(event.plan for event in self.at_bob if hasattr(event, "plan"))
        return [each.frame * plan.blocks + each.index for each in self.at_bob.all(BlockReceived)]

    def journal(self):
        (path,) = self.out.glob(".weldon-*/journal")
        return path

    def holds_only(self, data=DATA):
        names = [path.name for path in self.out.iterdir()]
        return names == ["file"] and (self.out / "file").read_bytes() == data


def _place(service):
    return service.url.removeprefix("ws://") if service else "127.0.0.1:0"


@dataclasses.dataclass
class Cutter:
    """A proxy that changes nothing, reads the feedback, and cuts when `dislikes(answer)`.

    It passes one block at a time, and keeps each block's seeds.
    """

    bob: str
    dislikes: object
    cuts: int = 0
    seeds: dict = dataclasses.field(default_factory=dict)

    def serve(self):
        return mock(self._relay)

    async def _relay(self, alice):
        hello = await alice.recv()
        subscription = f"{self.bob}/feedback/{msgpack.unpackb(hello)['transfer']}"
        async with dial(subscription) as feedback, dial(f"{self.bob}/forward") as onward:
            await onward.send(hello)
            async for block in alice:
                await onward.send(block)
                while (answer := msgpack.unpackb(await feedback.recv()))["type"] != "feedback":
                    pass
                self.seeds.setdefault((answer["frame"], answer["index"]), []).append(answer["seed"])
                if self.dislikes(answer):
                    self.cuts += 1
                    onward.transport.abort()
                    alice.transport.abort()
                    return
