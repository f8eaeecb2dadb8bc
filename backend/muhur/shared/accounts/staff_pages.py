"""A member of staff's passkeys. They sign with them; signing in takes the password or the company account."""

from fastapi import Request, Response

from muhur.base.database.queries import find
from muhur.base.refusals import N_, Refusal
from muhur.core.access import credentials
from muhur.core.access import service as access
from muhur.core.access.guards import AnyStaff, this_sign_in, wallet_of
from muhur.core.access.models import Staff
from muhur.core.chain import outbox
from muhur.core.chain.models import Signer
from muhur.core.web.context import Field, PlatformOf, page_router
from muhur.core.web.rendering import redirect, render
from muhur.shared.accounts import key_changes, keys, relays, service
from muhur.shared.accounts.keys import STAFF_PAGE
from muhur.shared.accounts.models import Account
from muhur.shared.accounts.passkeys import PasskeyRefused, PasskeysOf
from muhur.shared.accounts.service import ACCOUNTS
from muhur.shared.accounts.signing import SigningOf

router = page_router("/staff/account/keys")


class AlreadySigns(Refusal):
    status = 409
    message = N_("You already have a wallet or a passkey account. An admin has to remove that first.")


@router.get("")
def keys_page(request: Request, platform: PlatformOf, staff: AnyStaff) -> Response:
    with platform.db.read() as session:
        here = this_sign_in(request, session)
        listing = key_changes.listing(session, staff.wallet)
        return render(request, "accounts/staff.html", here=here, is_confirmed=credentials.is_confirmed(here), **listing)


@router.post("/open")
def open_account(
    request: Request, platform: PlatformOf, staff: AnyStaff, passkeys: PasskeysOf, password: Field = ""
) -> Response:
    """The account follows from its first key, so that no key of the server's can ever claim it."""
    credentials.prove_again(request, staff, password)
    if platform.chain.deployment.accounts is None:
        raise service.NoAccounts
    if staff.wallet:
        raise AlreadySigns
    passkey = passkeys.make(staff.name)
    with platform.db.write() as session:
        member, address = (
            find(session, Staff, staff.staff_id or 0, lock=True),
            service.address_for(session, passkey.key),
        )
        if member.wallet:
            raise AlreadySigns
        if service.at(session, address):
            raise PasskeyRefused
        session.add(account := Account(address=address))
        access.record_wallet(session, staff, member, address)
        session.flush()
        action = outbox.order(session, ACCOUNTS, "openFor", passkey.key, signer=Signer.RELAYER)
        keys.remember(session, account, *passkey).action = action
        relays.follow(session, account, {"to": ACCOUNTS, "data": passkey.key}, action)
    return redirect(request, STAFF_PAGE)


@router.post("/offer")
def offer(request: Request, platform: PlatformOf, staff: AnyStaff, passkeys: PasskeysOf) -> Response:
    key_changes.offer(platform, passkeys, wallet_of(staff), staff.name)
    return redirect(request, f"{STAFF_PAGE}?new=offered")


@router.post("/{change}")
def change_keys(
    request: Request, staff: AnyStaff, signing: SigningOf, change: key_changes.Change, key: Field = ""
) -> Response:
    return key_changes.change(request, signing, wallet_of(staff), change, key, STAFF_PAGE)
