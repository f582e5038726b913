"""Bob's list of files, with the receipt and the report that it makes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from weldon_common.files import envelope
from weldon_common.files.report import Report
from weldon_common.network.wire import Hello, Receipt


@dataclass(frozen=True)
class Account:
    """What must have happened, if a file is Alice's."""

    corrupted: int
    stages: int
    #: Symbols past the budget in its worst frame, or 0.
    excess: int = 0
    #: In an adaptive transfer: the symbols up to its last ending, and its repairs.
    symbols: int | None = None
    repairs: int = 0


@dataclass(frozen=True)
class Found:
    """A file of Bob's list."""

    label: envelope.Label
    account: Account
    #: Reads it from where the receiver keeps it.
    content: Callable[[], Iterator[bytes]]


@dataclass(frozen=True)
class HandedOn:
    """How far a stream got, whether or not it ended, and where it is."""

    name: str | None
    size: int
    pieces: int
    paths: tuple[Path, ...]


@dataclass(frozen=True)
class FileList:
    """Bob's list, nearest first, or why it is empty."""

    hello: Hello
    files: list[Found]
    reason: str = ""
    #: Whether Bob has a key, and so lists only what is signed with it.
    keyed: bool = False
    #: In an adaptive transfer, all the symbols that came.
    symbols: int | None = None
    stream: HandedOn | None = None

    @property
    def unsaved(self) -> list[Found]:
        """The files that the caller must keep. A stream has been handed on already."""
        return [] if self.stream else self.files

    def receipt(self) -> Receipt:
        return Receipt(
            [file.label.digest for file in self.files],
            [file.account.corrupted for file in self.files],
            [file.account.excess for file in self.files],
            self.reason,
            self.keyed,
            [file.account.stages for file in self.files],
        )

    def report(self, seconds: float, paths: Sequence[Path] = ()) -> Report:
        first, plan = self.files[0] if self.files else None, self.hello.plan
        account = first.account if first else Account(0, 0, symbols=self.symbols)
        symbols = account.symbols
        report = Report(
            transfer=self.hello.transfer,
            plan=plan,
            frames=self.hello.frames if symbols is None else -(-symbols // plan.n),
            length=symbols,
            delivered=first is not None,
            reason=self.reason,
            name=first.label.name if first else None,
            size=first.label.size if first else None,
            list_size=len(self.files),
            corrupted=account.corrupted if first else None,
            excess=account.excess,
            stages=account.stages,
            repairs=account.repairs,
            count_rate=self.hello.count_rate,
            seconds=seconds,
            key_checked=self.keyed if first and first.label.is_signed else None,
            paths=tuple(paths),
        )
        return replace(report, **vars(self.stream)) if self.stream else report
