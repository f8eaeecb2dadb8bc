"""Writing decisions and their ledger entries, inside the caller's transaction."""

import secrets
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import Select, insert, select
from sqlalchemy.orm import Session

from muhur import clock
from muhur.database.prepared import Prepared
from muhur.decisions.models import Decision, LedgerEntry
from muhur.people.models import Person
from muhur.policies.models import Policy
from muhur_oracle.judges import JUDGES
from muhur_oracle.judges.judgement import Judgement
from muhur_oracle.ledger import entry

_ADD_ENTRY = Prepared(insert(LedgerEntry).returning(LedgerEntry.id))
_ADD_DECISION = Prepared(insert(Decision).returning(Decision.id))


def judge(session: Session, person: Person, kind: str, name: str, facts: dict[str, Any], policy: Policy) -> Decision:
    """Let the judge of that name decide, from exactly the facts that are stored."""
    outcome, reasons = JUDGES[name](facts, policy.body)
    subject = _subject(person, outcome, facts)
    written = append(session, kind, subject, outcome, facts, reasons, judge=name, policy=policy.reference)
    return _decision(session, person, kind, written)


def record(
    session: Session,
    person: Person,
    kind: str,
    outcome: dict[str, Any],
    facts: dict[str, Any],
    reasons: Sequence[dict[str, Any]] = (),
) -> Decision:
    """Record what a human decided. The outcome is public: nothing personal belongs in it."""
    written = append(session, kind, _subject(person, outcome, facts), outcome, facts, reasons)
    return _decision(session, person, kind, written)


def append(
    session: Session,
    kind: str,
    subject: str,
    outcome: dict[str, Any],
    facts: dict[str, Any],
    reasons: Sequence[dict[str, Any]] = (),
    *,
    judge: str | None = None,
    policy: entry.PolicyReference | None = None,
) -> LedgerEntry:
    """The fact `transaction` says that the entry records one on the chain, and goes into the envelope too."""
    written = LedgerEntry(**row(kind, subject, outcome, facts, reasons, judge, policy, clock.now()))
    session.add(written)
    return written


def write_judged(
    session: Session,
    person_id: int,
    subject: str,
    kind: str,
    judge: str,
    facts: dict[str, Any],
    judgement: Judgement,
    policy: entry.PolicyReference,
) -> int:
    """`judge` for a desk that keeps its policy compiled and cannot spare the time to load rows. Returns the id."""
    connection = session.connection()
    # A long batch reads its policy once. All of it is dated then, or it would seem to ignore a newer version.
    at = session.info.setdefault(("first judged by", policy["name"], policy["version"]), clock.now())
    written = row(kind, subject, judgement.outcome, facts, judgement.reasons, judge, policy, at)
    [(entry_id,)] = _ADD_ENTRY.run(connection, **written)
    [(decision_id,)] = _ADD_DECISION.run(
        connection, created_at=clock.now(), kind=kind, person_id=person_id, entry_id=entry_id
    )
    return int(decision_id)


def row(
    kind: str,
    subject: str,
    outcome: dict[str, Any],
    facts: dict[str, Any],
    reasons: Sequence[dict[str, Any]],
    judge: str | None,
    policy: entry.PolicyReference | None,
    at: datetime,
) -> dict[str, Any]:
    """The columns of a `LedgerEntry`."""
    salted_facts, salted_reasons = entry.salted(facts), entry.salted(list(reasons))
    envelope = entry.Envelope(
        format=entry.FORMAT,
        kind=kind,
        time=entry.timestamp(at),
        subject=subject,
        outcome=outcome,
        judge=judge,
        policy=policy,
        facts_hash=entry.part_hash(salted_facts),
        reasons_hash=entry.part_hash(salted_reasons),
    )
    if "transaction" in facts:
        envelope["transaction"] = facts["transaction"]
    return {"leaf": entry.leaf(envelope), "envelope": envelope, "facts": salted_facts, "reasons": salted_reasons}


def matching(person_id: int | None = None, kind: str | None = None) -> Select[Decision]:
    query = select(Decision)
    if person_id is not None:
        query = query.where(Decision.person_id == person_id)
    return query.where(Decision.kind == kind) if kind else query


def _subject(person: Person, outcome: dict[str, Any], facts: dict[str, Any]) -> str:
    """The chain ties such an entry to a wallet. Under the person's own name it would tie all their others to it."""
    is_on_chain = (
        "transaction" in facts or "leaf" in outcome or ("hold_bps" in outcome and outcome["level"] == "critical")
    )
    return secrets.token_hex(16) if is_on_chain else person.subject


def _decision(session: Session, person: Person, kind: str, written: LedgerEntry) -> Decision:
    decision = Decision(kind=kind, person=person, entry=written)
    session.add(decision)
    session.flush()
    return decision
