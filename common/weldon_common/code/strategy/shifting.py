"""When Alice shifts up. docs/proofs.md shows what James can gain by it, under "Gears"."""

from typing import Protocol

from weldon_common.code.adaptive.gear import ROOM_TO_GROW, SHIFT_BITS, least
from weldon_common.code.adaptive.stage import RepairableStage
from weldon_common.code.plan import AdaptivePlan
from weldon_common.code.stages.shape import Shape

#: The probes of some run of endings overstate James's errors by more than Alice's doubt with a
#: chance of e^−this, for each place where the run may start.
_SURPRISE = 40


class Account(Protocol):
    """What James has paid since she took her present gear."""

    #: She shifts only to a gear that has stages for a payload so many times as long.
    room: int

    def stage(self, shape: Shape, errors: float) -> None:
        """Enter a stage, with the errors that its probes suggest."""

    def ending(self, window: Shape, errors: float) -> None:
        """Enter an ending likewise. Its `window` is given as a stage."""

    def is_due(self, pending: float, blocks: int) -> bool:
        """Whether she may shift with this payload, after so many blocks in the gear."""


class Rent:
    """Each block in a gear sets its rent aside, and she shifts once that pays for the next gear.

    So no James can hold her for long, however little her probes show. Errors beyond the price
    count too, and bring the shift sooner.
    """

    room = ROOM_TO_GROW

    def __init__(self, plan: AdaptivePlan, number: int) -> None:
        self._plan, self._gear = plan, plan.gears[number]
        self._higher = plan.gears[min(number + 1, len(plan.gears) - 1)]
        self._doubt = 1 + float(self._gear.cost_of_shifting(self._higher, 0)) / 2
        #: The most that he has overpaid in a run of stages that ends now, and in one of endings.
        self._in_stages = self._in_endings = 0.0

    def stage(self, shape: Shape, errors: float) -> None:
        gear, plan = self._gear, self._plan
        overpaid = errors - gear.price * shape.blocks
        if isinstance(shape, RepairableStage) and plan.bounded:
            overpaid -= shape.cost_of_repairs(plan.gears[0].discount) * gear.price / plan.price
        self._in_stages = max(0, self._in_stages + overpaid)

    def ending(self, window: Shape, errors: float) -> None:
        """It costs him the radius to hide one, and the rent has counted that already."""
        variance = (
            0 if self._plan.full_feedback else window.symbols_a_mismatch**2 * window.probes / 4
        )
        overpaid = errors - self._gear.ending.radius - 1 - _SURPRISE / self._doubt * variance / 2
        self._in_endings = max(0, self._in_endings + overpaid)

    def is_due(self, pending: float, blocks: int) -> bool:
        paid = self._gear.rent * blocks + self._in_stages + max(0, self._in_endings - self._doubt)
        return bool(paid >= self._gear.cost_of_shifting(self._higher, pending))


class Surplus:
    """The rule of plans with no rent, which James must still follow. It goes by probes alone."""

    room = 4

    def __init__(self, plan: AdaptivePlan, number: int) -> None:
        self._plan, self._number = plan, number
        #: By how much he has paid more than the first gear's price, over the last `_stretch`.
        self._surplus, self._stretch = 0.0, 0

    def stage(self, shape: Shape, errors: float) -> None:
        self._surplus = max(0, self._surplus + errors - self._plan.price * shape.blocks)
        self._stretch = self._stretch + shape.blocks if self._surplus else 0

    def ending(self, window: Shape, errors: float) -> None:
        self.stage(window, errors)

    def is_due(self, pending: float, blocks: int) -> bool:
        (gear, higher), price = self._plan.gears[self._number :][:2], self._plan.price
        discount = least(higher.discount, pending + SHIFT_BITS)
        if self._surplus <= discount * price / higher.price:
            return False
        # Under this gear's price, she first gives it as long as the next one would take.
        noise = price + self._surplus / self._stretch
        return noise >= gear.price or self._stretch * (higher.price - noise) >= discount


def open_account(plan: AdaptivePlan, number: int) -> Account:
    return (Rent if plan.gears[0].rent else Surplus)(plan, number)
