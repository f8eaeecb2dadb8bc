"""Receipts and exports: what leaves the service to be checked against the chain."""

import json
from collections.abc import Iterator
from datetime import datetime
from typing import Any, cast

from sqlalchemy import func, null, or_, select
from sqlalchemy.orm import Session

from muhur.base.refusals import N_, Refusal
from muhur.core.chain.deployment import Deployment
from muhur.core.ledger import policies, tree
from muhur.core.ledger.models import Checkpoint, Decision, LedgerEntry
from muhur_oracle.ledger import merkle
from muhur_oracle.ledger.entry import ERASURE_KIND, Receipt


class NotSealedYet(Refusal):
    status = 409
    message = N_("This decision is not sealed on the chain yet. Try again in a moment.")


def latest_checkpoint(session: Session) -> Checkpoint | None:
    return session.scalar(select(Checkpoint).order_by(Checkpoint.epoch.desc(), Checkpoint.size.desc()).limit(1))


def checkpoint_over(session: Session, entry: LedgerEntry) -> Checkpoint | None:
    """The first checkpoint that covers an entry, in the newest epoch that has one."""
    if entry.position is None:
        return None
    query = select(Checkpoint).where(Checkpoint.size > entry.position)
    return session.scalar(query.order_by(Checkpoint.epoch.desc(), Checkpoint.size).limit(1))


def sealed_size(session: Session) -> int:
    checkpoint = latest_checkpoint(session)
    return checkpoint.size if checkpoint else 0


def count_entries(session: Session) -> int:
    unplaced = select(func.count()).where(LedgerEntry.position.is_(None)).scalar_subquery()
    placed = select(func.coalesce(func.max(LedgerEntry.position) + 1, 0)).scalar_subquery()
    return int(session.scalars(select(placed + unplaced)).one())


def unsealed_since(session: Session) -> datetime | None:
    """The time of the first entry that no checkpoint covers."""
    envelope = select(LedgerEntry.envelope)
    oldest = session.scalar(envelope.where(LedgerEntry.position == sealed_size(session))) or session.scalar(
        envelope.where(LedgerEntry.position.is_(None)).order_by(LedgerEntry.id).limit(1)
    )
    return datetime.fromisoformat(oldest["time"]) if oldest else None


def receipt(session: Session, entry: LedgerEntry, checkpoint: Checkpoint | None = None) -> Receipt:
    """By default against the first checkpoint that covers the entry."""
    checkpoint, deployment = checkpoint or checkpoint_over(session, entry), Deployment.stored(session)
    if entry.position is None or checkpoint is None or entry.position >= checkpoint.size or deployment is None:
        raise NotSealedYet
    proof = merkle.inclusion_proof(entry.position, checkpoint.size, tree.reader(session))
    result = {
        "chain_id": deployment.chain_id,
        "ledger": deployment.addresses["Ledger"],
        "epoch": checkpoint.epoch,
        "size": checkpoint.size,
        "proof": [node.hex() for node in proof],
        "index": entry.position,
        "envelope": entry.envelope,
        **_present(facts=entry.facts, reasons=entry.reasons),
    }
    if reference := entry.envelope["policy"]:
        result["policy"] = policies.version(session, reference["name"], reference["version"]).body
    return cast(Receipt, result)


def export_lines(session: Session, size: int, *, start: int = 0, public: bool = False) -> Iterator[str]:
    """The lines of an export, from entry `start` up to `size`. A public export has only the envelopes."""
    parts = (null(), null()) if public else (LedgerEntry.facts, LedgerEntry.reasons)
    query = select(LedgerEntry.position, LedgerEntry.leaf, LedgerEntry.envelope, *parts)
    query = query.where(LedgerEntry.position >= start, LedgerEntry.position < size).order_by(LedgerEntry.position)
    for index, leaf, envelope, facts, reasons in session.execute(query.execution_options(yield_per=1000)):
        line = {"index": index, "leaf": leaf.hex(), "envelope": envelope, **_present(facts=facts, reasons=reasons)}
        yield json.dumps(line, separators=(",", ":")) + "\n"


def is_erased_after(session: Session, size: int) -> bool:
    """Whether an erasure comes after the first `size` entries.

    If so, a full export of that size lacks facts, and does not include the erasure that explains why.
    """
    is_later = or_(LedgerEntry.position.is_(None), LedgerEntry.position >= size)
    erasures = select(Decision.id).join(LedgerEntry).where(Decision.kind == ERASURE_KIND, is_later)
    return session.scalar(erasures.limit(1)) is not None


def _present(**parts: Any) -> dict[str, Any]:
    return {name: part for name, part in parts.items() if part is not None}
