"""Noticing that the chain has changed its past, and taking back what was copied from it."""

import logging

from sqlalchemy import ColumnElement, delete, select, update
from sqlalchemy.orm import Session
from web3 import Web3
from web3.exceptions import BlockNotFound

from muhur.chain.models import ActionState, Block, ChainLog, Standing, Transaction
from muhur.platform import Platform

log = logging.getLogger(__name__)


def follow(platform: Platform) -> bool:
    """Rewind to the newest stored block that the chain still has. Returns whether that was needed."""
    with platform.db.read() as session:
        newest = session.scalar(select(Block).order_by(Block.number.desc()).limit(1))
    if newest is None or stands(platform.chain.w3, newest):
        return False
    with platform.db.read() as session:
        blocks = list(session.scalars(select(Block).order_by(Block.number.desc())))
    kept = next((block.number for block in blocks if stands(platform.chain.w3, block)), -1)
    log.warning("The chain has changed after block %s; reading it again from there.", kept)
    with platform.db.write() as session:
        rewind(session, kept)
    return True


def stands(w3: Web3, block: Block) -> bool:
    try:
        return w3.eth.get_block(block.number)["hash"].to_0x_hex() == block.hash
    except BlockNotFound:
        return False


def rewind(session: Session, kept: int) -> None:
    session.execute(delete(Block).where(Block.number > kept))
    session.execute(delete(ChainLog).where(ChainLog.block_number > kept))
    session.execute(update(Standing).where(Standing.block_number > kept).values(block_number=None))
    reopen(session, Transaction.block_number > kept)


def reopen(session: Session, which: ColumnElement[bool]) -> None:
    """The sender offers these transactions again, with the nonces that they had."""
    for transaction in session.scalars(select(Transaction).where(which, Transaction.block_number.is_not(None))):
        transaction.block_number = None
        if transaction.action is not None:
            transaction.action.state = ActionState.SENT
