"""What a run found."""

from datetime import date, datetime
from typing import Any

from pydantic import BaseModel, Field

from muhur.desks.credit.models import Run

MAX_LISTED = 100


class Spammer(BaseModel):
    id: int
    account: str
    rules: list[str]


class FailedAccount(BaseModel):
    id: int
    account: str
    cause: str


class Spam(BaseModel):
    accounts: int = Field(default=0, description="How many fired any rule. The other counts are by rule.")
    burst: int = 0
    small: int = 0
    busy: int = 0


class Tally(BaseModel):
    scanned: int = 0
    raised: int = 0
    lowered: int = 0
    unchanged: int = 0
    failed: int = 0
    spam: Spam = Spam()
    spammers: list[Spammer] = Field(default=[], description=f"The first {MAX_LISTED}.")
    failures: list[FailedAccount] = Field(default=[], description=f"The first {MAX_LISTED}.")

    def count_change(self, change: int) -> None:
        self.scanned += 1
        self.raised += change > 0
        self.lowered += change < 0
        self.unchanged += change == 0

    def count_spam(self, spammer: Spammer) -> None:
        for name in ("accounts", *spammer.rules):
            setattr(self.spam, name, getattr(self.spam, name) + 1)
        self.spammers = [*self.spammers, spammer][:MAX_LISTED]

    def count_failure(self, failure: FailedAccount) -> None:
        self.scanned += 1
        self.failed += 1
        self.failures = [*self.failures, failure][:MAX_LISTED]


class RunReport(Tally):
    id: int
    day: date
    started_by: str
    started_at: datetime
    finished_at: datetime | None

    @classmethod
    def of(cls, run: Run) -> "RunReport":
        times: dict[str, Any] = {"started_at": run.created_at, "finished_at": run.finished_at}
        return cls(id=run.id, day=run.day, started_by=run.started_by, **times, **run.tally)
