"""What the verifier found."""

from dataclasses import dataclass, field
from enum import StrEnum

MOST_FAULTS_KEPT = 100
MOST_FINDINGS_KEPT = 1000
"""Of each code, so that a flood of one kind hides no other."""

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

    def take(self) -> list[str]:
        """The faults that were kept since this was last called."""
        taken, self._kept, self._count = self._kept, [], 0
        return taken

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
class Finding:
    """Something that is lawful, but deserves a look."""

    code: str
    what: str
    entries: list[int] = field(default_factory=list)
    people: list[str] = field(default_factory=list)
    """Their wallets where those are known, and otherwise what their entries are about."""
    transaction: str | None = None


class Trust(StrEnum):
    """Why a fact could not be worked out again."""

    ERASED = "erased"
    WITHHELD = "withheld"
    OLDER_RELEASE = "older_release"
    OWN_RECORDS = "own_records"
    MODEL = "model"
    PERSON = "person"
    CONCURRENT = "concurrent"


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
    facts_derived: dict[str, int] = field(default_factory=dict, kw_only=True)
    """For each desk, how many facts were worked out again from earlier entries or from the chain."""
    facts_trusted: dict[str, dict[str, int]] = field(default_factory=dict, kw_only=True)
    """For each desk, how many were taken on trust, by the values of `Trust`."""
    findings: list[Finding] = field(default_factory=list, kw_only=True)
    findings_by_code: dict[str, int] = field(default_factory=dict, kw_only=True)
    """This counts those too that the list leaves out."""

    def derive(self, desk: str, count: int = 1) -> None:
        if count:
            self.facts_derived[desk] = self.facts_derived.get(desk, 0) + count

    def trust(self, desk: str, why: Trust, count: int = 1) -> None:
        if count:
            reasons = self.facts_trusted.setdefault(desk, {})
            reasons[why] = reasons.get(why, 0) + count

    def point_out(self, finding: Finding) -> None:
        count = self.findings_by_code[finding.code] = self.findings_by_code.get(finding.code, 0) + 1
        if count <= MOST_FINDINGS_KEPT:
            self.findings.append(finding)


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
    lost_entries: int = 0
    """How many entries an earlier epoch sealed beyond the last checkpoint that this ledger agrees with."""
    latest_size: int = 0
    """The size of the epoch's latest checkpoint, which is above `size` if the auditor named an earlier one."""
