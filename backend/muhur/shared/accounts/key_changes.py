"""Adding and removing an account's keys, for citizens and staff alike. Only a key that it has can do either."""

from typing import Any, Literal

from fastapi import Request, Response
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.core.access import wallets
from muhur.core.web.context import platform_of
from muhur.core.web.rendering import redirect
from muhur.shared.accounts import keys, service
from muhur.shared.accounts.keys import KeyState
from muhur.shared.accounts.models import Account
from muhur.shared.accounts.passkeys import Passkeys
from muhur.shared.accounts.service import ACCOUNTS
from muhur.shared.accounts.signing import Signing

Change = Literal["add", "add-wallet", "dismiss", "remove"]
MOST_OFFERS = 3


class NotSetUp(Refusal):
    status = 409
    message = N_("This account has no passkey yet. Reload the page.")


class KeyChanged(Refusal):
    status = 409
    message = N_("That phone is no longer listed. Reload the page.")


class TooManyOffers(Refusal):
    status = 409
    message = N_("Several phones are waiting to be added. Add or turn down one of them first.")


def listing(session: Session, wallet: str | None) -> dict[str, Any]:
    account = service.at(session, wallet)
    found = keys.of(session, account) if account else []
    offers = [key for key in found if key.state is KeyState.OFFERED]
    return {"account": account, "keys": [key for key in found if key not in offers], "offers": offers}


def offer(platform: Platform, passkeys: Passkeys, wallet: str, name: str) -> None:
    """Make a passkey on a new phone. It can do nothing until the holder adds it, on a phone that is set up."""
    with platform.db.read() as session:
        known = keys.usable(session, account := _claimed(session, wallet))
        if len(keys.of(session, account)) - len(known) >= MOST_OFFERS:
            raise TooManyOffers
    made = passkeys.make(name, known)
    with platform.db.write() as session:
        row = keys.remember(session, find(session, Account, account.id, lock=True), *made)
        row.is_offered, row.created_at = True, clock.now()


def change(request: Request, signing: Signing, wallet: str, what: Change, value: str, page: str) -> Response:
    platform = platform_of(request)
    value = wallets.checked(value).lower() if what == "add-wallet" else value
    with platform.db.read() as session:
        account = _claimed(session, wallet)
        state = next((key.state for key in keys.of(session, account) if key.value == value), None)
    if state is None and what != "add-wallet":
        raise KeyChanged
    if what == "dismiss":
        with platform.db.write() as session:
            keys.remember(session, account, value, None).is_offered = False
        return redirect(request, page)
    if what == "remove":
        return signing.send(wallet, platform.chain.call(ACCOUNTS, "removeKey", value), then=page)
    signed = signing.sign_call(account, platform.chain.call(ACCOUNTS, "addKey", value), back=page)
    signing.try_relay("execute", *signed.arguments)
    with platform.db.write() as session:
        if action := signing.relay(session, signed, "execute"):
            keys.remember(session, account, value, None).action = action
    return redirect(request, page)


def _claimed(session: Session, wallet: str) -> Account:
    if (account := service.at(session, wallet)) is None or not keys.usable(session, account):
        raise NotSetUp
    return account
