"""Calls that the service sends for an account, and telling its holder what became of them."""

from datetime import timedelta
from typing import Any

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.core.chain import outbox
from muhur.core.chain.models import ActionState, ChainAction, Signer
from muhur.core.web.phrasing import Phrasing
from muhur.core.web.rendering import Banner
from muhur.shared.accounts.models import Account, Relay
from muhur.shared.messages import service as messages

DAY = timedelta(days=1)
STAFF_FACTOR = 50
"""Staff sign all day."""


class AllowanceUsed(Refusal):
    status = 429
    message = N_("You have signed as much as one day allows. Try again tomorrow.")


def is_on_its_way(session: Session, account: Account, call: dict[str, Any] | None = None) -> bool:
    """Whether the account's last call is unfinished, and is this one if one is given.

    An earlier one does not count: after giving notice and cancelling it, giving notice is a new wish.
    """
    last = session.scalar(select(Relay).where(Relay.account_id == account.id).order_by(Relay.id.desc()).limit(1))
    return last is not None and last.action.state in outbox.OPEN and (call is None or last.call == _name(call))


def check_allowance(platform: Platform, session: Session, account: Account) -> None:
    """What the office does for an account does not count against its holder."""
    today = select(func.count()).select_from(Relay).join(ChainAction).where(ChainAction.signer == Signer.RELAYER)
    made = session.scalars(today.where(Relay.account_id == account.id, Relay.created_at > clock.now() - DAY)).one()
    if made >= platform.settings.relays_a_day * (1 if account.salt else STAFF_FACTOR):
        raise AllowanceUsed


def follow(session: Session, account: Account, call: dict[str, Any], action: ChainAction) -> None:
    """`action` is the transaction that has the account make `call`."""
    session.add(Relay(account_id=account.id, action=action, call=_name(call)))


def ended(_platform: Platform, session: Session) -> list[int]:
    query = select(Relay.id).join(ChainAction).where(Relay.is_followed, ChainAction.state.not_in(outbox.OPEN))
    return list(session.scalars(query.limit(200)))


def close(platform: Platform, relay_id: int) -> None:
    with platform.db.write() as session:
        relay = session.get(Relay, relay_id, with_for_update={"of": Relay})
        if relay is None or not relay.is_followed or relay.action.state in outbox.OPEN:
            return
        relay.is_followed, person_id = False, session.get_one(Account, relay.account_id).person_id
        if person_id and _has_failed(relay.action):
            messages.notify(session, person_id, "call_refused", link="/app/me", key=f"relay:{relay.id}")


def banner(say: Phrasing, wallet: str) -> Banner | None:
    with say.platform.db.read() as session:
        own = select(ChainAction).join(Relay).join(Account).where(Account.address == wallet)
        last = session.scalar(own.order_by(Relay.id.desc()).limit(1))
    if last is not None and last.state in outbox.OPEN:
        waiting = N_("We have your request and are recording it. This page will show it soon; you may also leave.")
        return Banner(say.sentence(waiting), is_waiting=True)
    if last is not None and _has_failed(last) and last.created_at > clock.now() - DAY:
        # A signature that was valid when it was given fails for reasons that the error's sentence would misname.
        code = f"revert.{last.error}"
        why = say.word(code) if code in say.platform.words and last.error != "InvalidSignature" else ""
        return Banner(f"{say.word('notice.call_refused')} {why}", is_waiting=False)
    return None


def _has_failed(action: ChainAction) -> bool:
    """Anyone may send a signed call. If its nonce is used, then someone else has, and it has taken effect."""
    return action.state == ActionState.REFUSED and action.error != "NonceAlreadyUsed"


def _name(call: dict[str, Any]) -> str:
    return f"{call['to']} {call['data']}"
