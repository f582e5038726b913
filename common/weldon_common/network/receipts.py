"""A receipt that also says whether Bob checked a key. Older readers skip the field."""

from dataclasses import dataclass

from weldon_common.network import wire


@dataclass(frozen=True)
class KeyedReceipt(wire.Receipt):
    keyed: bool = False


def was_keyed(receipt: bytes | str) -> bool | None:
    """Whether Bob has a key, or None if he does not say."""
    keyed = wire.load(receipt, "receipt").get("keyed")
    return keyed if isinstance(keyed, bool) else None
