"""What every change to the books has in common: one lock, a ledger entry, and a message to the citizen."""

from datetime import date

from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.queries import advisory_lock
from muhur.base.platform import Platform
from muhur.base.refusals import N_
from muhur.base.roles import Actor
from muhur.base.stale_pages import ChangedMeanwhile
from muhur.core.ledger import decisions
from muhur.desks.water.lira import amounts
from muhur.desks.water.lira.models import Payment, Payout
from muhur.shared.messages import service as messages
from muhur_oracle.judges.judgement import Judgement
from muhur_oracle.ledger.cash import NOBODY, ORDER_KIND

DESK = "CashDesk"
LOCK = "lira"
OWN_PAGE = "/app/me/payments"


def lock(session: Session) -> None:
    advisory_lock(session, LOCK)


def today(platform: Platform) -> date:
    return clock.now().astimezone(platform.settings.timezone).date()


def advance(row: Payment | Payout, seen: int | None) -> None:
    """Count a clerk's change, which is refused if the row no longer has the version that they saw."""
    if seen not in (None, row.version):
        change = N_("Someone has changed this record. Its status is now: %(status_word)s.")
        raise ChangedMeanwhile(change, status_word=f"lira.{row.status}")
    row.version += 1


def seal(session: Session, actor: Actor, row: Payment | Payout, kind: str, **facts: object) -> None:
    """An entry about nobody can never be erased, so it gets none of the `facts`, which may be personal."""
    session.flush()
    said = {type(row).__name__.lower(): row.id, "lira": str(amounts.lira_of(row.kurus)), "by": actor.id}
    if row.person is None:
        decisions.append_about(session, f"lira.{kind}", NOBODY, {}, said)
    else:
        draft = decisions.draft(row.person, f"lira.{kind}", said | facts, Judgement({}, []), None, None)
        decisions.store(session, [draft])  # Loading it again, as `decisions.record` does, would slow a large file.


def seal_order(session: Session, row: Payment | Payout, wallet: str, units: int, **books: object) -> None:
    """Say which records a call to the cash desk stands for, so that an auditor can match its log to them."""
    facts = {"id": row.public_id, "wallet": wallet, "amount": str(units), **books}
    decisions.append_about(session, ORDER_KIND, row.person or NOBODY, {}, facts)


def tell(session: Session, row: Payment | Payout, code: str, *, once: bool = False, **values: str) -> None:
    """`once` is for what the chain causes, since a reorg can make it happen again."""
    if row.person_id is not None:
        key = f"{code}:{row.public_id}:{row.person_id}" if once else None
        amount = str(row.kurus * amounts.units_per_kurus(session))
        messages.notify(session, row.person_id, code, link=OWN_PAGE, key=key, amount=amount, **values)
