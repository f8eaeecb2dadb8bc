"""What a draft policy would do. It measures the records afresh, since a policy also sets the windows."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from random import Random

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.desks.credit import assessing, service
from muhur.desks.credit.assessing import Assessment, Standing
from muhur.desks.credit.models import Account
from muhur_oracle.judges.credit import spam_in
from muhur_oracle.judges.credit_policy import CreditPolicy

SAMPLE = 2000


@dataclass(frozen=True)
class Side:
    targets: dict[int, int]
    spammers: int

    @property
    def bands(self) -> dict[int, int]:
        counts = Counter(map(service.band_of, self.targets.values()))
        return {band: counts[band] for band in service.BANDS}


@dataclass(frozen=True)
class Preview:
    accounts: int
    before: Side
    after: Side
    changes: list[tuple[Standing, int, int]]
    """Each tried account with its target before and after, the largest difference first."""

    @property
    def raised(self) -> int:
        return sum(after > before for _, before, after in self.changes)

    @property
    def lowered(self) -> int:
        return sum(after < before for _, before, after in self.changes)


def compare(session: Session, day: date, in_force: CreditPolicy, draft: CreditPolicy) -> Preview:
    """On every account, or on the same random sample each time where there are many."""
    ids = session.scalars(select(Account.id).where(Account.opened_on <= day).order_by(Account.id)).all()
    tried = Random(0).sample(ids, min(len(ids), SAMPLE))
    accounts = assessing.standings(session, day, Account.id.in_(tried), limit=SAMPLE)
    before, after = (_side(session, accounts, day, rules) for rules in (in_force, draft))
    changes = [
        (account, before.targets[account.id], after.targets[account.id])
        for account in accounts
        if account.id in before.targets and account.id in after.targets
    ]
    return Preview(len(ids), before, after, sorted(changes, key=lambda change: -abs(change[2] - change[1])))


def _side(session: Session, accounts: list[Standing], day: date, rules: CreditPolicy) -> Side:
    judged = [each for each in assessing.assess(session, accounts, day, rules) if isinstance(each, Assessment)]
    targets = {each.account.id: each.judgement.outcome["target"] for each in judged}
    return Side(targets, sum(bool(spam_in(each.judgement.reasons)) for each in judged))
