"""Receipts and exports: what leaves the service to be checked against the chain."""

import json
from collections.abc import Iterator

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from muhur.chain.deployment import Deployment
from muhur.decisions import tree
from muhur.decisions.models import Checkpoint, LedgerEntry
from muhur.policies import service as policies
from muhur.refusals import N_, Refusal
from muhur_oracle.ledger import merkle
from muhur_oracle.ledger.entry import Receipt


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


def receipt(session: Session, entry: LedgerEntry) -> Receipt:
    checkpoint, deployment = checkpoint_over(session, entry), Deployment.stored(session)
    if checkpoint is None or deployment is None:
        raise NotSealedYet
    line = entry.line()
    proof = merkle.inclusion_proof(line["index"], checkpoint.size, tree.reader(session))
    result = Receipt(
        chain_id=deployment.chain_id,
        ledger=deployment.addresses["Ledger"],
        epoch=checkpoint.epoch,
        size=checkpoint.size,
        proof=[node.hex() for node in proof],
        index=line["index"],
        envelope=line["envelope"],
    )
    if "facts" in line:
        result["facts"] = line["facts"]
    if "reasons" in line:
        result["reasons"] = line["reasons"]
    if reference := line["envelope"]["policy"]:
        result["policy"] = policies.version(session, reference["name"], reference["version"]).body
    return result


def export_lines(session: Session, size: int) -> Iterator[str]:
    query = select(LedgerEntry).where(LedgerEntry.position < size).order_by(LedgerEntry.position)
    for entry in session.scalars(query.execution_options(yield_per=1000)):
        yield json.dumps(entry.line(), separators=(",", ":")) + "\n"
