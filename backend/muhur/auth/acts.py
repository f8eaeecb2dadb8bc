"""Ledger entries for what people sign with their own wallets, whether by our pages or straight to a contract.

The ledger cannot forget, so an act that a reorg takes off the chain gets a second entry, which withdraws the first.
"""

import json
from hashlib import sha256
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.auth import wallets
from muhur.auth.models import Act
from muhur.chain import copy
from muhur.chain.models import ChainLog
from muhur.decisions import service as decisions
from muhur.decisions.models import LedgerEntry
from muhur.notifications import service as notifications
from muhur.people.models import Person
from muhur.platform import Platform

UNENROLLED = "unenrolled"
_FOLLOW_THE_BLOCK_TIME = ("answerBy", "readyAt")


def record(
    session: Session, log: ChainLog, about: Person | str, kind: str, outcome: dict[str, Any], facts: dict[str, Any]
) -> bool:
    """Returns whether the act is news, and not one that a reorg has only moved to another block."""
    said = {name: value for name, value in log.arguments.items() if name not in _FOLLOW_THE_BLOCK_TIME}
    fingerprint = sha256(json.dumps([log.key, log.event, said], sort_keys=True).encode()).hexdigest()
    if act := session.scalar(select(Act).where(Act.fingerprint == fingerprint).with_for_update()):
        act.log_id = log.id
        return False
    entry = _write(session, about, kind, outcome, {**facts, "transaction": log.transaction_hash})
    person_id = about.id if isinstance(about, Person) else None
    session.add(Act(fingerprint=fingerprint, log_id=log.id, entry_id=entry.id, person_id=person_id))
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
    """For a log about a citizen, who is told `notice.<notice>`."""
    person = wallets.person_behind(session, log.wallet or "")
    is_news = record(session, log, person or UNENROLLED, kind, {"result": result}, {**facts, "wallet": log.wallet})
    if is_news and person is not None:
        notifications.notify(session, person.id, notice, link=link, key=None, **values)


def signer(session: Session, wallet: str) -> str | None:
    """As the ledger names whoever signed: a member of staff where the wallet is known."""
    staff = wallets.staff_behind(session, wallet)
    return staff.actor.id if staff else None if wallet == wallets.NOBODY else wallet


def lost(session: Session) -> list[int]:
    found = list(session.scalars(select(Act.id).where(Act.log_id.is_(None)).order_by(Act.id)))
    return found if found and copy.is_caught_up(session) else []


def withdraw(platform: Platform, act_id: int) -> None:
    with platform.db.write() as session:
        act = session.get(Act, act_id, with_for_update=True)
        if act is None or act.log_id is not None:
            return
        entry = session.get_one(LedgerEntry, act.entry_id)
        about = session.get_one(Person, act.person_id) if act.person_id else entry.envelope["subject"]
        _write(session, about, "chain.undone", {"leaf": entry.leaf.hex()}, {"kind": entry.envelope["kind"]})
        if act.person_id:
            notifications.notify(session, act.person_id, "chain_undone", link="/app/me")
        session.delete(act)


def _write(
    session: Session, about: Person | str, kind: str, outcome: dict[str, Any], facts: dict[str, Any]
) -> LedgerEntry:
    if isinstance(about, Person):
        return decisions.record(session, about, kind, outcome, facts).entry
    entry = decisions.append(session, kind, about, outcome, facts)
    session.flush()
    return entry
