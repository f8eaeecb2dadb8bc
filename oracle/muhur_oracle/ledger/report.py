"""What the verifier found."""

from dataclasses import dataclass, field

MOST_FAULTS_KEPT = 100

CANNOT_PROVE = (
    "that the facts were true",
    "that a person judged well",
    "that nothing which left no trace on the chain was kept out of the ledger",
)


class VerificationError(Exception):
    """The file does not hold; the message names the entry and the cause."""

    def __init__(self, message: str, faults: list[str] | None = None) -> None:
        super().__init__(message)
        self.faults = faults or [message]


class Faults:
    """Collects the faults in a properly sealed ledger. They can never be corrected, so one must not hide the next."""

    def __init__(self) -> None:
        self._kept: list[str] = []
        self._count = 0

    def add(self, fault: str) -> None:
        self._count += 1
        if self._count <= MOST_FAULTS_KEPT:
            self._kept.append(fault)

    def raise_any(self) -> None:
        if self._count:
            others = f" ({self._count - 1} more; --json lists them)" if self._count > 1 else ""
            raise VerificationError(self._kept[0] + others, self._kept)


@dataclass
class Item:
    """Something that the ledger has and the chain has not, or the other way round."""

    what: str
    entry: int | None = None
    transaction: str | None = None


@dataclass
class EarlierEpoch:
    epoch: int
    sealed: int
    agrees: int
    """The size of the epoch's last checkpoint that also matches this ledger."""
    ended_because: str


@dataclass
class Report:
    kind: str
    epoch: int
    current_epoch: int
    size: int = 0
    root: str = ""
    entries: int = 0
    checkpoints: int = 0
    replayed: int = 0
    replayed_by_judge: dict[str, int] = field(default_factory=dict)
    not_replayed: int = 0
    facts_withheld: int = 0
    reasons_withheld: int = 0


@dataclass
class ExportReport(Report):
    block: int = 0
    """How far the chain was read."""
    erased: int = 0
    policies: int = 0
    reconciled: dict[str, int] = field(default_factory=dict)
    pending: list[Item] = field(default_factory=list)
    unexplained: list[Item] = field(default_factory=list)
    """Deeds with no entry, from before this epoch was opened."""
    later_deeds: int = 0
    """How many deeds with no entry came after the checkpoint that the auditor named."""
    earlier_epochs: list[EarlierEpoch] = field(default_factory=list)
    unknown_contracts: list[str] = field(default_factory=list)
