"""Noticing that the chain has changed its past, and taking back what was copied from it."""

import logging
from bisect import bisect_left

from sqlalchemy import ColumnElement, delete, select, update
from sqlalchemy.orm import Session
from web3 import Web3
from web3.constants import ADDRESS_ZERO
from web3.exceptions import BlockNotFound, Web3Exception
from web3.types import BlockData

from muhur.base.database.queries import advisory_lock
from muhur.base.platform import Platform
from muhur.core.chain.connection import Chain
from muhur.core.chain.models import ActionState, Block, ChainAction, ChainLog, Standing, Transaction

log = logging.getLogger(__name__)

COPY_LOCK = "the chain's copy"
"""The advisory lock for any change to the copy."""


class NodeBehind(Web3Exception):
    pass


def follow(platform: Platform) -> bool:
    """Rewind to the newest stored block that the chain still has. Returns whether that was needed."""
    with platform.db.read() as session:
        newest = session.scalar(select(Block).order_by(Block.number.desc()).limit(1))
    if newest is None or stands(platform.chain, newest):
        return False
    with platform.db.read() as session:
        blocks = list(session.scalars(select(Block).order_by(Block.number)))
    standing = bisect_left(blocks, True, key=lambda block: not stands(platform.chain, block))
    kept = blocks[standing - 1].number if standing else -1
    log.warning("The chain has changed after block %s; reading it again from there.", kept)
    with platform.db.write() as session:
        rewind(platform, session, kept)
    return True


def stands(chain: Chain, block: Block) -> bool:
    """Whether the chain still has this block, with the same hash.

    A missing block means that the node lags, and raises `NodeBehind`. It counts as a reorg only on the local chain,
    which can lose blocks without replacing them.
    """
    try:
        return header_of(chain.w3, block.number)["hash"].to_0x_hex() == block.hash
    except NodeBehind:
        if chain.is_local:
            return False
        raise


def header_of(w3: Web3, number: int) -> BlockData:
    try:
        return w3.eth.get_block(number)
    except BlockNotFound:
        raise NodeBehind("the node lacks blocks that we have seen") from None


def rewind(platform: Platform, session: Session, kept: int) -> None:
    forget(platform, session, kept)
    reopen(session, Transaction.block_number > kept)
    refused = update(ChainAction).where(ChainAction.refused_in > kept, ChainAction.decision_id.is_not(None))
    session.execute(refused.values(state=ActionState.WAITING, error=None, refused_in=None))


def forget(platform: Platform, session: Session, kept: int) -> None:
    """Delete the copied blocks and logs after block `kept`, and mark the standings read after it as stale.

    A missing log counts as lost only once no standing is stale. The zero address's standing is therefore made stale
    too, so that nothing counts as lost before the indexer has caught up.
    """
    advisory_lock(session, COPY_LOCK)
    session.execute(delete(Block).where(Block.number > kept))
    session.execute(delete(ChainLog).where(ChainLog.block_number > kept))
    session.execute(update(Standing).where(Standing.block_number > kept).values(block_number=None))
    for name in [name for name, contract in platform.contracts.items() if contract.has_standing][:1]:
        session.merge(Standing(contract=name, wallet=ADDRESS_ZERO, block_number=None))


def reopen(session: Session, which: ColumnElement[bool]) -> None:
    """Mark these transactions as not mined, so that the sender broadcasts them again with the same nonces."""
    for transaction in session.scalars(select(Transaction).where(which, Transaction.block_number.is_not(None))):
        transaction.block_number = None
        if transaction.action is not None:
            transaction.action.state = ActionState.SENT
