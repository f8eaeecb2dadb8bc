"""Sending what anyone may send once its time has come, so that nobody has to remember to."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from sqlalchemy import or_, select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.queries import advisory_lock
from muhur.base.platform import Platform
from muhur.core.chain import copy, outbox
from muhur.core.chain.models import ActionState, ChainAction
from muhur.desks.remedies import penalties, replacements
from muhur.desks.remedies.penalties import VAULT, PenaltyState

FUNCTIONS = ("settleUnansweredAppeal", "releaseForfeit", "completeReplacement")
TOO_EARLY = ("AnswerTimeNotOver", "ForfeitNotFinal", "ReplacementNotReady")
"""Errors that mean the chain's clock is behind ours. These are retried at the next run, and others after a day."""
REST_AFTER_REFUSAL = timedelta(days=1)


def order_what_is_due(platform: Platform) -> None:
    with platform.db.write() as session:
        advisory_lock(session, "deadlines")
        # Read the outbox before the standings. An action leaves this list only after the copy shows its effect, so in
        # this order no call is ordered twice.
        ordered = _ordered(session)
        if copy.is_caught_up(session):
            for contract, function, arguments in _due(session):
                if (contract, function, arguments) not in ordered:
                    outbox.order(session, contract, function, *arguments)


def _due(session: Session) -> Iterator[tuple[str, str, list[Any]]]:
    for penalty in penalties.every(session):
        if penalty.state is PenaltyState.UNANSWERED:
            yield penalty.contract, "settleUnansweredAppeal", [penalty.wallet, *penalty.ids]
        elif penalty.is_releasable:
            yield VAULT, "releaseForfeit", [penalty.wallet, *penalty.ids]
    now = copy.chain_time(session)
    for replacement in replacements.pending(session):
        if 0 < replacement.ready_at <= now and not replacements.is_blocked(session, replacement):
            yield VAULT, "completeReplacement", [replacement.old_wallet]


def _ordered(session: Session) -> list[tuple[str, str, list[Any]]]:
    resting = (
        (ChainAction.state == ActionState.REFUSED)
        & ChainAction.error.not_in(TOO_EARLY)
        & (ChainAction.created_at > clock.now() - REST_AFTER_REFUSAL)
    )
    query = select(ChainAction).where(
        ChainAction.function.in_(FUNCTIONS), or_(ChainAction.state.in_(outbox.OPEN), resting)
    )
    return [(action.contract, action.function, action.arguments) for action in session.scalars(query)]
