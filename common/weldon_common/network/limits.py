"""What a service will put up with. Each default is above real use."""

from dataclasses import dataclass

from weldon_common.code.limits import MAX_FRAME


@dataclass(frozen=True, kw_only=True)
class Limits:
    #: Symbols in a frame. Decoding time grows with it.
    frame: int = MAX_FRAME
    #: Bytes in a file.
    file_size: int = 16 << 30
    #: Bytes in one WebSocket message, and so in a block.
    message: int = 8 << 20
    #: Transfers at once.
    transfers: int = 64
    #: Readers of the feedback at once, over all transfers. Alice and James are one each.
    subscribers: int = 512
    #: Seconds for which a peer may be silent when it is his turn.
    idle: float = 120
    #: Seconds for which a peer that is not up yet is tried again.
    connect: float = 30
    #: Seconds for which Bob keeps a transfer that was cut, and Alice tries to go on with it.
    resume: float = 86_400
    #: Bytes in the journals of all Bob's unfinished transfers.
    unfinished: int = 64 << 30
    #: Bytes that all transfers together may need. None means most of what the process can have.
    memory: int | None = None
    #: Names, besides addresses and localhost, that a sender may give as the Origin of /forward.
    hosts: tuple[str, ...] = ()

    @property
    def too_large(self) -> str:
        return f"the file is larger than Bob's limit of {self.file_size:,} bytes (--max-file-size)"
