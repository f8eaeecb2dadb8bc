"""Taking a person out of the shared tables whose rows stay, or that name them by no foreign key."""

import json

from pydantic_core import to_json
from sqlalchemy import ColumnElement, delete, exists, func, or_, select, union, update
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.core.access.models import Challenge, SignIn, WalletMove
from muhur.core.chain.models import ChainLog
from muhur.core.ledger import decisions, tree
from muhur.core.ledger.models import Decision, LedgerEntry
from muhur.core.people.models import UNREFERENCED, Person
from muhur.shared.deeds import service as deeds
from muhur.shared.deeds.models import Deed
from muhur.shared.messages.models import Delivery
from muhur_oracle.ledger.entry import ERASURE_KIND
from muhur_oracle.ledger.ties import ABOUT

NAMELESS = "Silinmiş kişi / Erased person"
TABLES = (Challenge, Decision, Deed, Delivery, LedgerEntry, Person, SignIn)
RENUMBERING = ("contact.changed", "citizen.cancelled")


def scrub(session: Session, person: Person) -> list[int]:
    """Call it while the person's own rows are still there. Returns the positions of the entries that it emptied."""
    former = session.scalars(select(WalletMove.old_wallet).where(WalletMove.person_id == person.id))
    wallets = [*former, *filter(None, [person.wallet])]
    for change in session.scalars(decisions.matching(person.id).where(Decision.kind.in_(RENUMBERING))).all():
        if number := change.facts.get("before", {}).get("reference"):  # Someone else may have it by now.
            _drop_webhooks(session, number, Delivery.created_at <= change.created_at)
    positions = _empty_entries(session, person, wallets)
    session.execute(update(Decision).where(Decision.person_id == person.id).values(reference=None))
    session.execute(update(Deed).where(Deed.person_id == person.id).values(person_id=None))
    session.execute(update(WalletMove).where(WalletMove.displaced_id == person.id).values(displaced_id=None))
    session.execute(delete(SignIn).where(SignIn.wallet.in_(wallets)))
    session.execute(delete(Challenge).where(Challenge.wallet.in_(wallets)))
    for user_id in {person.user_id, f"{UNREFERENCED}{person.id}"}:
        _drop_webhooks(session, user_id)
    for column in Person.__table__.columns:
        if column.nullable and column.name != "erased_at":
            setattr(person, column.name, None)
    person.name, person.erased_at = NAMELESS, person.erased_at or clock.now()
    session.flush()
    return positions


def _empty_entries(session: Session, person: Person, wallets: list[str]) -> list[int]:
    """Remove the facts and reasons of the person's ledger entries, and return those entries' positions.

    The erasure's own entry lists these positions, so entries that have no position get one first.
    """
    while tree.grow(session) == tree.BATCH:
        pass
    subject = LedgerEntry.envelope["subject"].as_string()  # Older releases named the person there.
    decided = select(Decision.entry_id).where(Decision.person_id == person.id, Decision.kind != ERASURE_KIND)
    about = select(LedgerEntry.id).where(
        ~exists().where(Decision.entry_id == LedgerEntry.id),
        or_(LedgerEntry.person_id == person.id, subject == person.subject),
    )
    before_enrolment = (
        select(Deed.entry_id)
        .join(ChainLog)
        .join(LedgerEntry)
        .where(ChainLog.wallet.in_(wallets))
        .where(func.coalesce(LedgerEntry.facts["value"][ABOUT].as_string(), subject) == deeds.UNENROLLED)
    )
    theirs = union(
        *(query.correlate_except(LedgerEntry, Decision, Deed, ChainLog) for query in (decided, about, before_enrolment))
    )
    emptied = update(LedgerEntry).where(
        LedgerEntry.id.in_(theirs),
        LedgerEntry.position.is_not(None),
        or_(LedgerEntry.facts.is_not(None), LedgerEntry.reasons.is_not(None)),
    )
    blank = emptied.values(facts=None, reasons=None, person_id=None)
    found = session.connection().scalars(blank.returning(LedgerEntry.position))
    return sorted(position for position in found if position is not None)


def _drop_webhooks(session: Session, user_id: str, *conditions: ColumnElement[bool]) -> None:
    # SQLite's LIKE ignores case, and ids do not.
    alike = Delivery.body.contains(f'"user_id":{to_json(user_id).decode()}', autoescape=True)
    for delivery in session.scalars(select(Delivery).where(alike, *conditions)).all():
        if json.loads(delivery.body)["data"].get("user_id") == user_id:
            session.delete(delivery)
