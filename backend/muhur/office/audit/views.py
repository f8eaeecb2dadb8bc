"""What the auditor's pages show, from the copy of the chain."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from sqlalchemy import Select, func, or_, select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.core.chain import outbox
from muhur.core.chain.models import Block, ChainAction, ChainLog
from muhur.core.ledger import proofs
from muhur.core.ledger.models import Checkpoint, LedgerEntry, Policy

ROLE_EVENTS = ("RoleGranted", "RoleRevoked")
_TIME = LedgerEntry.envelope["time"].as_string()


@dataclass(frozen=True)
class Lag:
    sealed: int
    unsealed: int
    longest_wait: timedelta | None
    """How long the oldest unsealed entry has waited."""
    unsent: int
    block: Block | None


@dataclass(frozen=True)
class Seal:
    log: ChainLog
    is_ours: bool
    added: int | None = None
    wait: timedelta | None = None
    """How long the first entry that this checkpoint added had waited."""


@dataclass(frozen=True)
class Anchor:
    log: ChainLog
    state: str


def lag(session: Session) -> Lag:
    sealed = proofs.sealed_size(session)
    unplaced = select(_TIME).where(LedgerEntry.position.is_(None)).order_by(LedgerEntry.id).limit(1)
    first = _time_of(session, sealed) or session.scalar(unplaced)
    return Lag(
        sealed,
        proofs.count_entries(session) - sealed,
        _since(first, clock.now()),
        session.scalars(select(func.count()).where(ChainAction.state.in_(outbox.OPEN))).one(),
        session.scalar(select(Block).order_by(Block.number.desc()).limit(1)),
    )


def logs(*events: str, contract: str = "", about: str = "") -> Select[ChainLog]:
    """`about` is a wallet or a transaction's hash."""
    query = select(ChainLog).where(ChainLog.event.in_(events)) if events else select(ChainLog)
    if contract:
        query = query.where(ChainLog.contract == contract)
    return query.where(or_(ChainLog.wallet == about, ChainLog.transaction_hash == about)) if about else query


def seal(session: Session, log: ChainLog) -> Seal:
    epoch, size = log.arguments["epoch"], log.arguments["size"]
    if session.scalar(select(Checkpoint.size).where(Checkpoint.log_id == log.id)) is None:
        return Seal(log, is_ours=False)
    before = session.scalar(select(func.max(Checkpoint.size)).where(Checkpoint.epoch == epoch, Checkpoint.size < size))
    wait = _since(_time_of(session, before or 0), datetime.fromtimestamp(log.block_time, UTC))
    return Seal(log, True, size - (before or 0), wait)


def anchor(session: Session, log: ChainLog) -> Anchor:
    """Compare an anchor's log with the stored policies.

    The query is by hash alone: whoever holds the key chooses the name and the version, which may not fit a column.
    """
    said = log.arguments
    same = session.execute(select(Policy.name, Policy.version).where(Policy.hash == said["hash"].removeprefix("0x")))
    return Anchor(log, "match" if (said["name"], said["version"]) in map(tuple, same) else "other")


def unanchored(session: Session) -> list[tuple[str, int]]:
    opened = session.scalar(select(func.max(ChainLog.id)).where(ChainLog.event == "EpochOpened")) or 0
    anchors = session.scalars(logs("PolicyAnchored").where(ChainLog.id > opened))
    anchored = {(log.arguments["name"], log.arguments["version"]) for log in anchors}
    versions = session.execute(select(Policy.name, Policy.version).order_by(Policy.id))
    return [(name, version) for name, version in versions if (name, version) not in anchored]


def _time_of(session: Session, position: int) -> str | None:
    time: str | None = session.scalar(select(_TIME).where(LedgerEntry.position == position))
    return time


def _since(time: str | None, until: datetime) -> timedelta | None:
    return None if time is None else max(timedelta(), until - datetime.fromisoformat(time))
