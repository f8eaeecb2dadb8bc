"""The citizen's pages: claiming the account, its phones, signing in with one, and switching subscriptions."""

from datetime import timedelta
from typing import Annotated, Any

from fastapi import Form, Request, Response
from sqlalchemy.orm import Session

from muhur.base.platform import Platform
from muhur.core.access import cookies, links, rates, return_url
from muhur.core.access import service as access
from muhur.core.access.guards import CITIZEN_COOKIE, Citizen, SignedInCitizen
from muhur.core.people.models import Person
from muhur.core.web.context import Field, PlatformOf, origin, page_router
from muhur.core.web.rendering import qr_code, redirect, render, show
from muhur.shared.accounts import keeping, key_changes, keys
from muhur.shared.accounts.keys import PAGE
from muhur.shared.accounts.passkeys import PasskeysOf, UnknownPasskey
from muhur.shared.accounts.signing import SigningOf

router = page_router()

PAIRING_LASTS = timedelta(minutes=15)


@router.post("/sign-in/passkey")
def sign_in(request: Request, platform: PlatformOf, passkeys: PasskeysOf) -> Response:
    rates.spend(platform, allowance := rates.sign_ins_from(request))
    key = passkeys.prove().key
    with platform.db.write(quiet=True) as session:
        if (wallet := keys.first_account_of(session, key)) is None:
            raise UnknownPasskey
        secret = access.sign_in(session, wallet=wallet, key=key)
        rates.give_back(session, allowance, times=2)
    return cookies.signed_in(request, CITIZEN_COOKIE, secret, return_url.recall(request, "/app/me"))


@router.post("/me/switch")
def switch(
    request: Request, platform: PlatformOf, citizen: SignedInCitizen, person: Annotated[int, Form()] = 0
) -> Response:
    """This makes a new sign-in, so that a form that is still open for the other subscription is refused."""
    with platform.db.write(quiet=True) as session:
        held = keys.subscribers_of(session, citizen.key or "")
        if (wallet := next((one.wallet for one in held if one.id == person), None)) is None:
            raise UnknownPasskey
        earlier = access.sign_in_for(session, request.cookies[CITIZEN_COOKIE])
        secret = access.sign_in(session, wallet=wallet, key=citizen.key, until=earlier.expires_at if earlier else None)
        access.sign_out(session, request.cookies[CITIZEN_COOKIE])
    return cookies.signed_in(request, CITIZEN_COOKIE, secret, "/app/me")


@router.get("/me/keys")
def keys_page(request: Request, platform: PlatformOf, citizen: SignedInCitizen, back: str = "") -> Response:
    with platform.db.read() as session:
        listed = key_changes.listing(session, citizen.wallet)
    return render(request, "accounts/own.html", back=return_url.under(back, "/app/me", ""), **listed)


@router.post("/me/keys/claim")
def claim(
    request: Request,
    platform: PlatformOf,
    citizen: SignedInCitizen,
    passkeys: PasskeysOf,
    existing: Field = "",
    back: Field = "",
) -> Response:
    """With `existing`, the account gets a passkey that the visitor has for another subscription."""
    with platform.db.read() as session:
        if not keys.is_unclaimed(session, citizen.wallet):
            raise keeping.AlreadyClaimed
    passkey = passkeys.prove() if existing else passkeys.make(_label(platform, citizen))
    with platform.db.write() as session:
        keeping.claim(session, citizen.id, passkey)
        if existing and (here := access.sign_in_for(session, request.cookies[CITIZEN_COOKIE])):
            here.key = passkey.key
    return redirect(request, return_url.under(back, "/app/me", PAGE))


@router.post("/me/keys/pair")
def pair(request: Request, platform: PlatformOf, citizen: SignedInCitizen, passkeys: PasskeysOf) -> Response:
    """Show a link for the new phone. Whoever came by a link needs a passkey for that, or one link would never end."""
    key = citizen.key or passkeys.prove().key
    with platform.db.write(quiet=True) as session:
        if citizen.id not in [person.id for person in keys.subscribers_of(session, key)]:
            raise UnknownPasskey
        link = origin(request) + links.issue(session, citizen.id, f"{PAGE}?new=phone", PAIRING_LASTS)
    picture = qr_code(link)
    return show(request, "accounts/pairing.html", link=link, picture=picture)


@router.post("/me/keys/offer")
def offer(request: Request, platform: PlatformOf, citizen: SignedInCitizen, passkeys: PasskeysOf) -> Response:
    key_changes.offer(platform, passkeys, citizen.wallet, _label(platform, citizen))
    return redirect(request, f"{PAGE}?new=offered")


@router.post("/me/keys/{change}")
def change_keys(
    request: Request,
    citizen: SignedInCitizen,
    signing: SigningOf,
    change: key_changes.Change,
    key: Field = "",
    account: Field = "",
) -> Response:
    return key_changes.change(request, signing, citizen.wallet, change, key or account, PAGE)


def subscriptions(_platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    """By each of the account's keys. The page shows those of the key with which the visitor signed in."""
    own = key_changes.listing(session, person.wallet)["keys"]
    return {"held": {key.value: keys.subscribers_of(session, key.value) for key in own}}


def summary(_platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    return key_changes.listing(session, person.wallet)


def _label(platform: Platform, citizen: Citizen) -> str:
    """What the phone calls the passkey."""
    with platform.db.read() as session:
        return f"{citizen.name} ({session.get_one(Person, citizen.id).user_id})"
