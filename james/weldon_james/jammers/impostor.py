"""The attack that makes a list necessary: James runs an Alice of his own."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from weldon_alice.encoder import Encoder
from weldon_common.arrays import Symbols
from weldon_common.code.plan import AdaptivePlan, FixedPlan
from weldon_common.errors import UsageError
from weldon_common.files import envelope, open_envelope, short_envelope
from weldon_james.follower import History
from weldon_james.jammer import View
from weldon_james.jammers.adaptive import fake_alice, forgeries
from weldon_james.jammers.ghosts import follow
from weldon_james.jammers.informed import Aware


class Impostor(Aware):
    """Runs `count` fake Alices with other valid files on the same feedback, and mixes them in.

    Where an equal share for each party is within the budget, as a half is at ρ = 0.6, nothing
    tells Bob which of them is Alice. What is left over goes to the fakes, so that they are nearer
    to what Bob received than she is. The first fake sends `file`, if it is given.
    """

    def __init__(self, count: int = 1, file: Path | None = None) -> None:
        self._files, self._chosen = forgeries(count, file), file is not None
        self._history = History()
        self._messages: list[Iterator[bytes]] = []
        self._fakes: list[Encoder] = []

    def jam_frame(self, view: View, plan: FixedPlan) -> Symbols:
        if view.index == 0:
            size = plan.message_bytes
            self._messages = self._messages or [self._forge(view, size, *f) for f in self._files]
            self._fakes = [Encoder(plan, next(messages)) for messages in self._messages]
        if view.budget == 0:
            return view.block
        return self._mix(view, np.array([*follow(self._fakes, view.feedback.__getitem__)]))

    def jam_adaptive(self, view: View, plan: AdaptivePlan) -> Symbols:
        history = self._history
        history.advance(view)
        if history.position == 0:
            self._fakes = [fake_alice(plan, file, 0) for file in self._files]
        offered = np.array([*follow(self._fakes, history.answer)])
        self._fakes = [fake for fake in self._fakes if not fake.done]
        history.forget_before(min((f.answered for f in self._fakes), default=history.position))
        return self._mix(view, offered) if len(offered) else view.block

    def _mix(self, view: View, blocks: Symbols) -> Symbols:
        count, length = blocks.shape
        # Each position has one fake who may claim it. Only those where he differs cost anything.
        offered = blocks[view.rng.permutation(length) % count, np.arange(length)]
        disputed = view.rng.permutation(np.flatnonzero(offered != view.block))
        equal_share = (len(disputed) * count + view.index % (count + 1)) // (count + 1)
        affordable = view.budget * length // view.remaining
        taken = disputed[: min(view.budget, max(equal_share, affordable))]
        block = view.block.copy()
        block[taken] = offered[taken]
        return block

    def _forge(self, view: View, size: int, name: str, content: bytes) -> Iterator[bytes]:
        room = view.frames * (size - envelope.LINK_BYTES) - envelope.sealed_size(0)
        if short := short_envelope.is_needed(len(content), view.frames, size):
            room = size - short_envelope.sealed_size(0, len(envelope.encode_name(name)))
        if self._chosen and len(content) > room:
            raise UsageError(f"{name} has {len(content)} bytes, and only {max(0, room)} would fit")
        if room < 0:  # No file fits such a frame, so any message is as good as another.
            return iter(lambda: view.rng.bytes(size), None)
        # With too little room for all of the text, its end is the part that differs.
        content = content[max(0, len(content) - room) :]
        if short:
            return iter([short_envelope.fill(open_envelope.seal(name, content), size)])
        return envelope.seal(name, content, size)
