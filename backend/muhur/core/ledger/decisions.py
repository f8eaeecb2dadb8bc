"""Writing decisions and their ledger entries, inside the caller's transaction.

Every decision is first drafted, which salts and hashes it, and then stored. A batch can so do its hashing before it
opens its write. Each entry about a person has a public subject of its own, and only its facts say whom it is about.
"""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Select, insert, select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.prepared import Prepared
from muhur.core.ledger.models import Decision, LedgerEntry
from muhur.core.people.models import Person, new_subject
from muhur_oracle.judges.judgement import Judgement
from muhur_oracle.ledger import entry, ties

_ADD_ENTRY = Prepared(insert(LedgerEntry).returning(LedgerEntry.id))
_ADD_DECISION = Prepared(insert(Decision).returning(Decision.id))


class Subject(NamedTuple):
    """All that a decision needs of a person, for a caller that has not loaded their row."""

    id: int
    subject: str


class Draft(NamedTuple):
    person_id: int
    kind: str
    entry: dict[str, Any]
    """The columns of its `LedgerEntry`."""


def draft(
    person: Person | Subject,
    kind: str,
    facts: dict[str, Any],
    judgement: Judgement,
    judge: str | None,
    policy: entry.PolicyReference | None,
    *,
    at: datetime | None = None,
) -> Draft:
    """`judgement` is what that judge made of exactly these facts, or with no judge, what a human decided."""
    if kind != entry.ERASURE_KIND:  # Its facts stay for ever.
        facts = ties.tied(kind, facts, person.subject)
    return Draft(person.id, kind, columns_of(kind, new_subject(), facts, judgement, judge, policy, at or clock.now()))


def store(session: Session, drafts: Sequence[Draft]) -> list[int]:
    """Returns the decisions' ids, in order. The drafts' policy must still be the one in force."""
    session.flush()  # Entries are sealed in the order of their ids, so those that were appended earlier go first.
    connection, now = session.connection(), clock.now()
    entry_ids = _ADD_ENTRY.run_many(connection, [each.entry for each in drafts])
    rows = [
        {"created_at": now, "kind": each.kind, "person_id": each.person_id, "entry_id": entry_id}
        for each, (entry_id,) in zip(drafts, entry_ids, strict=True)
    ]
    return [decision_id for (decision_id,) in _ADD_DECISION.run_many(connection, rows)]


def write(session: Session, one: Draft) -> Decision:
    """Stores one draft, and loads it."""
    [decision_id] = store(session, [one])
    return session.get_one(Decision, decision_id)


def record(
    session: Session,
    person: Person,
    kind: str,
    result: dict[str, Any],
    facts: dict[str, Any],
    reasons: Sequence[dict[str, Any]] = (),
) -> Decision:
    """Record what a human decided. The result is public: nothing personal belongs in it."""
    session.flush()  # A person who is new has no id or subject until then.
    return write(session, draft(person, kind, facts, Judgement(result, list(reasons)), None, None))


def append(
    session: Session,
    kind: str,
    subject: str,
    result: dict[str, Any],
    facts: dict[str, Any],
    *,
    policy: entry.PolicyReference | None = None,
    is_patch: bool = False,
) -> LedgerEntry:
    """A ledger entry about a thing, such as a new policy version or an import. Its subject is public."""
    columns = columns_of(kind, subject, facts, Judgement(result, []), None, policy, clock.now(), is_patch=is_patch)
    session.add(written := LedgerEntry(**columns))
    return written


def append_about(
    session: Session, kind: str, who: Person | Subject | str, result: dict[str, Any], facts: dict[str, Any]
) -> LedgerEntry:
    """A ledger entry about somebody that is no decision, and that their pages do not list.

    A text names somebody who has no row in `people`, such as a member of staff.
    """
    about, person_id = (who, None) if isinstance(who, str) else (who.subject, who.id)
    written = append(session, kind, new_subject(), result, ties.tied(kind, facts, about))
    written.person_id = person_id
    return written


def matching(person_id: int | None = None, kind: str | None = None) -> Select[Decision]:
    query = select(Decision)
    if person_id is not None:
        query = query.where(Decision.person_id == person_id)
    return query.where(Decision.kind == kind) if kind else query


def columns_of(
    kind: str,
    subject: str,
    facts: dict[str, Any],
    judgement: Judgement,
    judge: str | None,
    policy: entry.PolicyReference | None,
    at: datetime,
    *,
    is_patch: bool = False,
) -> dict[str, Any]:
    """The fact `transaction` says that the entry records one on the chain, and goes into the envelope too."""
    salted_facts, salted_reasons = entry.salted(facts), entry.salted(list(judgement.reasons))
    envelope = entry.Envelope(
        format=entry.PATCH_FORMAT if is_patch else entry.FORMAT,
        kind=kind,
        time=entry.timestamp(at),
        subject=subject,
        outcome=judgement.outcome,
        judge=judge,
        policy=policy,
        facts_hash=entry.part_hash(salted_facts),
        reasons_hash=entry.part_hash(salted_reasons),
    )
    if "transaction" in facts:
        envelope["transaction"] = facts["transaction"]
    return {"leaf": entry.leaf(envelope), "envelope": envelope, "facts": salted_facts, "reasons": salted_reasons}
