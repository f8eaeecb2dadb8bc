"""Orders a hold again for a person's new wallet, so that replacing a wallet cannot avoid a pending hold."""

from functools import cache

from sqlalchemy import Select, exists, select
from sqlalchemy.orm import Session, aliased

from muhur.base.platform import Platform
from muhur.core.access import wallets
from muhur.core.chain import outbox
from muhur.core.chain.models import ActionState, ChainAction
from muhur.desks.remedies.penalties import VAULT

EVIDENCE = "submitFraudEvidence"


def stranded(_platform: Platform, session: Session) -> list[int]:
    return [action.id for action in _refused(session) if _successor(session, action)]


def order_again(platform: Platform, action_id: int) -> None:
    with platform.db.write() as session:
        action = session.get_one(ChainAction, action_id, with_for_update=True)
        if action in _refused(session) and (wallet := _successor(session, action)):
            outbox.order(session, VAULT, EVIDENCE, wallet, *action.arguments[1:], decision_id=action.decision_id)


def _refused(session: Session) -> list[ChainAction]:
    return list(session.scalars(_refused_and_not_ordered_since()))


@cache
def _refused_and_not_ordered_since() -> Select[ChainAction]:
    later = aliased(ChainAction)
    again = exists().where(
        later.decision_id == ChainAction.decision_id, later.function == EVIDENCE, later.id > ChainAction.id
    )
    refused = select(ChainAction).where(
        ChainAction.state == ActionState.REFUSED,
        ChainAction.error == "WalletRetired",
        ChainAction.function == EVIDENCE,
        ChainAction.decision_id.is_not(None),
    )
    return refused.where(~again)


def _successor(session: Session, action: ChainAction) -> str | None:
    """The wallet that replaced the one in a refused action. None until the indexer has seen the replacement."""
    person = wallets.person_behind(session, action.arguments[0])
    return person.wallet if person and person.wallet != action.arguments[0] else None
