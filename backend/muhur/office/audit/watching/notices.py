"""What a watcher has to say, as a log line, as a webhook and as an exit code."""

import json
from dataclasses import asdict, dataclass, field
from enum import IntEnum, StrEnum
from typing import Any

from muhur.base import clock

LONGEST_TEXT = 1000


class Exit(IntEnum):
    FINE = 0
    FAULT = 1
    FINDING = 2
    STALLED = 3
    NOT_CHECKED = 4


class Kind(StrEnum):
    FAULT = "fault"
    FINDING = "finding"
    STALLED = "stalled"
    RECOVERED = "recovered"
    WARNING = "warning"
    INFO = "info"


@dataclass
class Notice:
    kind: Kind
    code: str
    what: str
    entries: list[int] = field(default_factory=list)
    transaction: str | None = None
    figures: dict[str, int] = field(default_factory=dict)
    time: str = field(default_factory=lambda: clock.now().strftime("%Y-%m-%dT%H:%M:%SZ"))

    @classmethod
    def from_json(cls, text: str) -> "Notice":
        fields = json.loads(text)
        return cls(**{**fields, "kind": Kind(fields["kind"])})

    def as_json(self) -> str:
        return json.dumps(asdict(self))

    def as_line(self) -> str:
        """The text can quote what the operator wrote, so nothing in it may steer a terminal or start a line."""
        what = "".join(char if char.isprintable() else "?" for char in self.what[:LONGEST_TEXT])
        where = f" (transaction {self.transaction})" if self.transaction and self.transaction not in what else ""
        return f"{self.time} {self.kind.upper()} {self.code}: {what}{where}"

    def without_facts(self) -> dict[str, Any]:
        """The text is left out, since it can quote a wallet, an amount or a counter."""
        return {"code": self.code, "entries": self.entries, "transaction": self.transaction}
