"""Ledger entries for what people sign with their own wallets, whether by our pages or straight to a contract.

The ledger cannot forget, so a deed that a reorg takes off the chain gets a second entry, which withdraws the first.
"""

import json
from hashlib import sha256
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base.platform import Platform
from muhur.core.access import wallets
from muhur.core.chain import copy
from muhur.core.chain.models import ChainLog
from muhur.core.ledger import decisions
from muhur.core.ledger.models import LedgerEntry
from muhur.core.people.models import Person
from muhur.shared.deeds.models import Deed
from muhur.shared.messages import service as messages
from muhur_oracle.ledger.ties import ABOUT

UNENROLLED = "unenrolled"
_FOLLOW_THE_BLOCK_TIME = ("answerBy", "readyAt")


def record(
    session: Session, log: ChainLog, about: Person | str, kind: str, result: dict[str, Any], facts: dict[str, Any]
) -> bool:
    """Write a deed's ledger entry. Returns False if it already has one, as when a reorg moved it to another block."""
    said = {name: value for name, value in log.arguments.items() if name not in _FOLLOW_THE_BLOCK_TIME}
    fingerprint = sha256(json.dumps([log.key, log.event, said], sort_keys=True).encode()).hexdigest()
    if deed := session.scalar(select(Deed).where(Deed.fingerprint == fingerprint).with_for_update()):
        deed.log_id = log.id
        return False
    entry = _write(session, about, kind, result, {**facts, "transaction": log.transaction_hash})
    person_id = about.id if isinstance(about, Person) else None
    session.add(Deed(fingerprint=fingerprint, log_id=log.id, entry_id=entry.id, person_id=person_id))
    return True


def record_about_wallet(
    session: Session,
    log: ChainLog,
    kind: str,
    result: str,
    facts: dict[str, Any],
    notice: str,
    link: str,
    **values: str,
) -> None:
    """Record a deed about a citizen's wallet, and send the citizen the message `notice.<notice>`."""
    person = wallets.person_behind(session, log.wallet or "")
    is_news = record(session, log, person or UNENROLLED, kind, {"result": result}, {**facts, "wallet": log.wallet})
    if is_news and person is not None:
        messages.notify(session, person.id, notice, link=link, key=None, **values)


def signer(session: Session, wallet: str) -> str | None:
    """As the ledger names whoever signed: a member of staff where the wallet is known."""
    staff = wallets.staff_behind(session, wallet)
    return staff.actor.id if staff else None if wallet == wallets.NOBODY else wallet


def lost(_platform: Platform, session: Session) -> list[int]:
    found = list(session.scalars(select(Deed.id).where(Deed.log_id.is_(None)).order_by(Deed.id)))
    return found if found and copy.is_caught_up(session) else []


def withdraw(platform: Platform, deed_id: int) -> None:
    with platform.db.write() as session:
        deed = session.get(Deed, deed_id, with_for_update=True)
        if deed is None or deed.log_id is not None:
            return
        entry = session.get_one(LedgerEntry, deed.entry_id)
        named = entry.facts["value"].get(ABOUT, entry.envelope["subject"]) if entry.facts else UNENROLLED
        about = session.get_one(Person, deed.person_id) if deed.person_id else named
        _write(session, about, "chain.undone", {"leaf": entry.leaf.hex()}, {"kind": entry.envelope["kind"]})
        if deed.person_id:
            messages.notify(session, deed.person_id, "chain_undone", link="/app/me")
        session.delete(deed)


def _write(
    session: Session, about: Person | str, kind: str, result: dict[str, Any], facts: dict[str, Any]
) -> LedgerEntry:
    if isinstance(about, Person):
        return decisions.record(session, about, kind, result, facts).entry
    entry = decisions.append_about(session, kind, about, result, facts)
    session.flush()
    return entry
