"""Many automatic decisions at once: hashed before the write, which then only stores them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import insert
from sqlalchemy.orm import Session

from muhur import clock
from muhur.decisions import service
from muhur.decisions.models import Decision, LedgerEntry
from muhur_oracle.judges.judgement import Judgement
from muhur_oracle.ledger import entry


class Draft(NamedTuple):
    person_id: int
    row: dict[str, Any]


def draft(
    person_id: int,
    subject: str,
    kind: str,
    judge: str,
    facts: dict[str, Any],
    policy: entry.PolicyReference,
    judgement: Judgement,
) -> Draft:
    row = service.row(kind, subject, judgement.outcome, facts, judgement.reasons, judge, policy, clock.now())
    return Draft(person_id, row)


def store(session: Session, drafts: Sequence[Draft]) -> list[int]:
    """The decisions' ids, in order. The caller checks first that the drafts' policy is still in force."""
    if not drafts:
        return []
    connection, now = session.connection(), clock.now()
    entries = insert(LedgerEntry).returning(LedgerEntry.leaf, LedgerEntry.id)
    entry_ids = {leaf: key for leaf, key in connection.execute(entries, [each.row for each in drafts])}  # noqa: C416
    rows = [
        {"created_at": now, "kind": row["envelope"]["kind"], "person_id": person_id, "entry_id": entry_ids[row["leaf"]]}
        for person_id, row in drafts
    ]
    decisions = insert(Decision).returning(Decision.entry_id, Decision.id)
    ids = {entry_id: key for entry_id, key in connection.execute(decisions, rows)}  # noqa: C416
    return [ids[row["entry_id"]] for row in rows]
