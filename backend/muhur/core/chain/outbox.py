"""Ordering a transaction. No request sends one: it leaves a row here, in its own database transaction."""

from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.core.chain.models import ActionState, ChainAction, Signer

OPEN = (ActionState.WAITING, ActionState.SENT)


def order(
    session: Session,
    contract: str,
    function: str,
    *arguments: Any,
    decision_id: int | None = None,
    signer: Signer = Signer.ORACLE,
) -> ChainAction:
    """Add a contract call to the outbox. Arguments must be JSON, so bytes are passed as hexadecimal with 0x."""
    action = ChainAction(
        signer=signer, contract=contract, function=function, arguments=list(arguments), decision_id=decision_id
    )
    session.add(action)
    return action


def is_busy(session: Session, contract: str | None = None) -> bool:
    query = select(ChainAction.id).where(ChainAction.state.in_(OPEN))
    if contract is not None:
        query = query.where(ChainAction.contract == contract)
    return session.scalar(query.limit(1)) is not None


def of_decision(session: Session, decision_id: int) -> list[ChainAction]:
    return list(
        session.scalars(select(ChainAction).where(ChainAction.decision_id == decision_id).order_by(ChainAction.id))
    )
