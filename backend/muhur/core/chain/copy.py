"""Reading the database's copy of the chain. Pages use this, and so work while the node is away."""

from typing import Any

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.core.chain.models import Block, ChainLog, Standing


def standing(session: Session, contract: str, wallet: str | None) -> dict[str, Any]:
    """The wallet's standing in the contract. Empty if no log of the contract has named the wallet."""
    row = session.get(Standing, (contract, wallet)) if wallet else None
    return (row.value if row else None) or {}


def is_caught_up(session: Session) -> bool:
    """Whether no standing is stale. After a reorg, some are until the indexer has read the new chain to its head."""
    return session.scalar(select(Standing.wallet).where(Standing.block_number.is_(None)).limit(1)) is None


def chain_time(session: Session) -> int:
    """The earliest time that the next block can have, in Unix seconds."""
    newest = session.scalar(select(Block.timestamp).order_by(Block.number.desc()).limit(1))
    return max(newest or 0, int(clock.now().timestamp()))


def logs_about(wallet: str | None, contract: str) -> Select[ChainLog]:
    return select(ChainLog).where(ChainLog.wallet == (wallet or ""), ChainLog.contract == contract)


def log_in(session: Session, transaction_hash: str | None, event: str) -> ChainLog | None:
    return session.scalar(
        select(ChainLog).where(ChainLog.transaction_hash == transaction_hash, ChainLog.event == event)
    )
