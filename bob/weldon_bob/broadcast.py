"""The feedback channel: Bob publishes, anyone reads, and no reader can hold him up."""

import asyncio
import contextlib
from collections.abc import Callable

from websockets.asyncio.server import ServerConnection
from websockets.exceptions import ConnectionClosed

from weldon_common.errors import PeerError
from weldon_common.network import link, wire
from weldon_common.network.limits import Limits
from weldon_common.network.waiting import abandon, within

#: A reader may be this many bytes behind, on top of the two frames that Alice herself can be.
SLACK_BYTES = 1 << 20
_BATCH_BYTES = 1 << 14
_LINGER_SECONDS = 5.0
_LINGERING_TOPICS = 16


class Topic:
    """The recent messages of one transfer. Each reader goes through them at his own speed."""

    def __init__(self) -> None:
        self.backlog = SLACK_BYTES
        self.claimed = self.ended = False
        self.readers = 0
        #: Gives the `busy` message, while there is one.
        self.status: Callable[[], bytes | None] | None = None
        self._messages: dict[int, bytes] = {}
        self._first = self._bytes = 0
        self._changed = asyncio.Event()

    def publish(self, message: bytes, *, last: bool = False) -> None:
        self._messages[self._first + len(self._messages)] = message
        self._bytes += len(message)
        self.ended, self.status = last, None if last else self.status
        self.trim()
        self._changed.set()

    def trim(self) -> None:
        keep = SLACK_BYTES if self.ended and not self.readers else self.backlog
        while self._bytes > keep:
            self._bytes -= len(self._messages.pop(self._first))
            self._first += 1

    async def read(self, position: int) -> list[bytes]:
        """Some messages from this position on, once there are any. None come after the last."""
        while position >= (end := self._first + len(self._messages)):
            if self.ended:
                return []
            self._changed.clear()
            await self._changed.wait()
        if position < self._first:
            raise PeerError("this reader is too far behind the transfer")
        count = 1 + _BATCH_BYTES // len(self._messages[position])
        return [self._messages[each] for each in range(position, min(end, position + count))]


async def _tell_status(topic: Topic, connection: ServerConnection) -> None:
    """Only to a subscriber who asks, since those of earlier releases refuse what is new to them."""
    if connection.request and connection.request.path.endswith(wire.ASK_FOR_BUSY):
        with contextlib.suppress(ConnectionClosed):
            while True:
                await asyncio.sleep(wire.BUSY_SECONDS)
                if message := topic.status and topic.status():
                    await connection.send(message)


class Broadcast:
    """The topics of all transfers, from the first subscriber until shortly after the receipt."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._topics: dict[str, Topic] = {}
        self._lingering: dict[str, asyncio.TimerHandle] = {}
        self._readers: dict[asyncio.Task[str], Topic] = {}
        self._attached: set[asyncio.Task[None]] = set()

    def claim(self, transfer: str, *, again: bool = False) -> Topic:
        """With `again`, in place of a topic that has ended. Each connection has its own."""
        if again and transfer in self._lingering:
            self._forget(transfer)
        topic = self._topics.setdefault(transfer, Topic())
        if topic.claimed:
            raise PeerError(f"the transfer id {transfer} is in use")
        topic.claimed = True
        return topic

    def end(self, transfer: str, last: bytes) -> None:
        """Publish the last message, and keep the topic a moment for whoever comes just too late."""
        self._topics[transfer].publish(last, last=True)
        loop = asyncio.get_running_loop()
        self._lingering[transfer] = loop.call_later(_LINGER_SECONDS, self._forget, transfer)
        if len(self._lingering) > _LINGERING_TOPICS:
            self._forget(next(iter(self._lingering)))

    def _forget(self, transfer: str) -> None:
        self._lingering.pop(transfer).cancel()
        del self._topics[transfer]

    def attach(self, transfer: str, connection: ServerConnection) -> None:
        """Feed Alice on the connection of her hello, which her transfer goes on reading."""
        self._attached.add(
            task := asyncio.create_task(self.serve(transfer, connection, mute=False))
        )
        task.add_done_callback(self._attached.discard)

    async def serve(
        self, transfer: str, connection: ServerConnection, *, mute: bool = True
    ) -> None:
        """Feed one subscriber until the transfer ends, he leaves, or he writes though `mute`."""
        if len(self._readers) >= (limit := self._limits.subscribers):
            await link.hang_up(connection, f"he has {limit} subscribers, which is his limit")
            return
        topic = self._topics.setdefault(transfer, Topic())
        topic.readers += 1
        feeding = asyncio.create_task(self._feed(topic, connection))
        writing = asyncio.create_task(connection.recv() if mute else connection.wait_closed())
        telling = asyncio.create_task(_tell_status(topic, connection))
        self._readers[feeding] = topic
        try:
            await asyncio.wait([feeding, writing], return_when=asyncio.FIRST_COMPLETED)
            reason = feeding.result() if feeding.done() else "the feedback channel is read-only"
        finally:
            del self._readers[feeding]
            topic.readers -= 1
            topic.trim()
            if not (topic.readers or topic.claimed):
                del self._topics[transfer]
            await abandon(feeding, writing, telling)
        await link.hang_up(connection, reason)

    async def relay(self, topic: Topic, connection: ServerConnection) -> None:
        """Feed Alice on /resume, and leave it open for her last word."""
        telling = asyncio.create_task(_tell_status(topic, connection))
        topic.readers += 1
        try:
            if reason := await self._feed(topic, connection, closes=False):
                await link.hang_up(connection, reason)
        finally:
            topic.readers -= 1
            await abandon(telling)

    async def _feed(
        self, topic: Topic, connection: ServerConnection, *, closes: bool = True
    ) -> str:
        """Returns what to say on hanging up."""
        position, idle = 0, self._limits.idle
        try:
            messages = await within(idle, topic.read(position))
            while messages:
                position += len(messages)
                async with link.while_heard(connection, idle):
                    for message in messages:
                        await connection.send(message)
                messages = await topic.read(position)
            if closes:
                connection.close_timeout = None  # Much may still be on its way over a slow link.
                async with link.while_heard(connection, idle):
                    await connection.close()
        except TimeoutError:
            return "this reader is stuck" if position else f"no hello came for {idle:g} s"
        except PeerError as error:
            return str(error)
        except ConnectionClosed:
            pass
        return ""

    async def drain(self) -> None:
        """Give the readers of ended transfers a moment to get their last messages."""
        if readers := [reader for reader, topic in self._readers.items() if topic.ended]:
            await asyncio.wait(readers, timeout=link.CLOSE_SECONDS)
