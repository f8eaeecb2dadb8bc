"""What the office's key does for an account that nobody has claimed."""

import secrets
from typing import Any, Literal

from sqlalchemy.orm import Session

from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.core.chain import outbox
from muhur.core.chain.models import Signer
from muhur.core.ledger import decisions
from muhur.core.people.models import Person
from muhur.core.web import wallet_requests
from muhur.shared.accounts import keys, relays, service
from muhur.shared.accounts.models import Account
from muhur.shared.accounts.passkeys import Passkey
from muhur.shared.accounts.service import ACCOUNTS
from muhur.shared.accounts.signing import NONCE_BITS
from muhur.shared.messages import service as messages

COUNTER_KIND = "account.counter"


class AlreadyClaimed(Refusal):
    status = 409
    message = N_("This account already has a passkey. Reload the page.")


class NotInOurKeeping(Refusal):
    status = 409
    message = N_("Only they can sign this: they have a passkey, or a wallet of their own.")


def counter(session: Session, person: Person) -> Literal["closed", "open", "busy"]:
    """Whether a clerk can act for the person, or has to wait for an act that is on its way."""
    if (account := _unclaimed(session, person)) is None:
        return "closed"
    return "busy" if relays.is_on_its_way(session, account) else "open"


def claim(session: Session, person_id: int, passkey: Passkey) -> None:
    """Give the account its first key. From then on the office can do nothing with it."""
    person = find(session, Person, person_id, lock=True)
    if (account := _unclaimed(session, person)) is None:
        raise AlreadyClaimed
    facts = {"wallet": account.address, "key": passkey.key}
    decision = decisions.record(session, person, "account.claim", {"result": "claimed"}, facts)
    action = outbox.order(
        session, ACCOUNTS, "claim", account.salt, passkey.key, decision_id=decision.id, signer=Signer.OFFICE
    )
    keys.remember(session, account, *passkey).action = action
    relays.follow(session, account, {"to": ACCOUNTS, "data": passkey.key}, action)


def act_for(platform: Platform, clerk: Actor, person_id: int, call: dict[str, Any], act: str) -> None:
    """Make a call for someone at the counter. They are told the word `notice.counter.<act>`."""
    with platform.db.read() as session:
        if (account := _unclaimed(session, find(session, Person, person_id))) is None:
            raise NotInOurKeeping
        if relays.is_on_its_way(session, account, call):
            return
    office = platform.chain.keys[Signer.OFFICE].address
    wallet_requests.simulate(platform, office, platform.chain.call(ACCOUNTS, "actFor", *_arguments(account, call)))
    with platform.db.write() as session:
        person = find(session, Person, person_id, lock=True)
        if person.wallet != account.address:
            raise NotInOurKeeping
        order_for(session, clerk.id, person, call, act)


def order_for(session: Session, by: str, person: Person, call: dict[str, Any], act: str) -> None:
    """As `act_for`, in the caller's transaction and without trying the call first. The person is locked."""
    if (account := _unclaimed(session, person)) is None:
        raise NotInOurKeeping
    if relays.is_on_its_way(session, account, call):
        return
    arguments = _arguments(account, call)
    facts = {"by": by, "wallet": account.address, "nonce": arguments[-1]}
    decision = decisions.record(session, person, COUNTER_KIND, {"result": act}, facts)
    action = outbox.order(session, ACCOUNTS, "actFor", *arguments, decision_id=decision.id, signer=Signer.OFFICE)
    relays.follow(session, account, call, action)
    messages.notify(session, person.id, f"counter.{act}", link="/app/me")


def _arguments(account: Account, call: dict[str, Any]) -> list[Any]:
    return [account.salt, call["to"], call["data"], secrets.randbits(NONCE_BITS)]


def _unclaimed(session: Session, person: Person) -> Account | None:
    account = service.at(session, person.wallet)
    return account if account and account.salt and not keys.usable(session, account) else None
