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
from muhur.core.chain.models import ActionState, ChainAction, Signer, Standing
from muhur.desks.remedies import penalties, replacements, telling
from muhur.desks.remedies.penalties import VAULT, Penalty, PenaltyState
from muhur.shared.accounts.models import Account
from muhur.shared.accounts.service import ACCOUNTS

FUNCTIONS = ("settleUnansweredAppeal", "releaseForfeit", "completeReplacement", "claimHoldFor", "claimRefundFor")
TOO_EARLY = ("AnswerTimeNotOver", "ForfeitNotFinal", "ReplacementNotReady", "HoldNotExpired")
"""Errors that mean the chain's clock is behind ours. These are retried at the next run, and others after a day."""
REST_AFTER_REFUSAL = timedelta(days=1)


def order_what_is_due(platform: Platform) -> None:
    with platform.db.write() as session:
        advisory_lock(session, "deadlines")
        # Read the outbox before the standings. An action leaves this list only after the copy shows its effect, so in
        # this order no call is ordered twice.
        ordered = _ordered(session)
        if copy.is_caught_up(session):
            every = penalties.every(session)
            for penalty in every:
                telling.remind(session, penalty, platform.chain.deployment.token)
            for replacement in replacements.pending(session):
                if replacements.is_blocked(session, replacement):
                    replacements.report_blocked(session, replacement)
            for contract, function, arguments in (*_due(session, every), *_owed_to_accounts(session)):
                if (contract, function, arguments) not in ordered:
                    signer = Signer.RELAYER if contract == ACCOUNTS else Signer.ORACLE
                    outbox.order(session, contract, function, *arguments, signer=signer)


def _due(session: Session, every: list[Penalty]) -> Iterator[tuple[str, str, list[Any]]]:
    for penalty in every:
        if penalty.state is PenaltyState.UNANSWERED:
            yield penalty.contract, "settleUnansweredAppeal", [penalty.wallet, *penalty.ids]
        elif penalty.is_releasable and telling.is_known(session, penalty):
            yield VAULT, "releaseForfeit", [penalty.wallet, *penalty.ids]
    now = copy.chain_time(session)
    for replacement in replacements.pending(session):
        if 0 < replacement.ready_at <= now and not replacements.is_blocked(session, replacement):
            yield VAULT, "completeReplacement", [replacement.old_wallet]


def _owed_to_accounts(session: Session) -> Iterator[tuple[str, str, list[Any]]]:
    """An expired hold and a refund need no signature. An ordinary wallet has to claim them itself."""
    standings = select(Account.salt).join(Standing, Standing.wallet == Account.address)
    standings = standings.where(Standing.contract == VAULT, Account.salt.is_not(None))
    has_expired = Standing.value["holdClaimableAt"].as_float().between(1, copy.chain_time(session))
    for function, is_due in (
        ("claimHoldFor", has_expired),
        ("claimRefundFor", Standing.value["refund"].as_float() > 0),
    ):
        yield from ((ACCOUNTS, function, [salt]) for salt in session.scalars(standings.where(is_due)).all())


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
