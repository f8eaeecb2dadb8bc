"""Signing in through the company's provider, linking an account to it, and proving oneself there again.

A trip starts from a link or from `forms.js`, and never from a form's own redirect, which `form-action 'self'` would
block. The provider sends the browser back with a GET, which carries cookies that are `SameSite=Lax`.
"""

import re
from datetime import timedelta
from typing import TYPE_CHECKING

from fastapi import Request, Response
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.queries import advisory_lock, find
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.core.access import cookies, credentials, oidc_accounts, oidc_requests, rates, return_url, service
from muhur.core.access.challenges import ChallengeExpired
from muhur.core.access.guards import OWN_ACCOUNT, STAFF_COOKIE, AccountHolder, this_sign_in
from muhur.core.access.models import OidcRequest, Purpose, SignIn, Staff
from muhur.core.access.oidc_claims import Identity
from muhur.core.access.oidc_requests import Trip
from muhur.core.web.context import Field, PlatformOf, origin, page_router, platform_of
from muhur.core.web.rendering import redirect, render, translate, wants_json

if TYPE_CHECKING:
    from muhur.core.access.oidc_client import Provider

router = page_router("/staff")

HOME = "/app/staff"
CALLBACK = "/app/staff/sign-in/oidc/callback"
TRIP_COOKIE = "muhur_oidc"
CLOCK_LEEWAY = timedelta(minutes=1)


class ProviderRefused(Refusal):
    status = 401
    message = N_("Your company's sign-in service did not sign you in (%(cause)s).")


class NoSecondFactorAtProvider(Refusal):
    status = 403
    message = N_("A second factor is required here, and your company's sign-in service did not say that you used one.")


class SomeoneElse(Refusal):
    status = 403
    message = N_("You signed in at your company as someone else. Try again as yourself.")


class NotAskedAgain(Refusal):
    status = 403
    message = N_("Your company's sign-in service did not ask who you are. Sign out there, and try again.")


@router.get("/sign-in/oidc")
def start(request: Request) -> Response:
    # On a shared computer, the provider would otherwise let the next person in as the one who signed out.
    afresh = cookies.SIGNED_OUT in request.cookies
    wanted = return_url.under(request.query_params.get("next", "")[: return_url.MAX_LENGTH], HOME, HOME)
    try:
        return _set_out(request, Purpose.SIGN_IN, wanted, afresh=afresh)
    except Refusal as refusal:
        return _refused(request, refusal, wanted)


@router.post("/account/oidc/link")
def link(request: Request, holder: AccountHolder, password: Field = "", code: Field = "") -> Response:
    issuer = oidc_accounts.issuer(platform_of(request).settings)
    with credentials.checked(request, holder.name, password, code) as (session, account):
        if account.issuer == issuer:
            raise oidc_accounts.AlreadyLinked
        here = this_sign_in(request, session)
    return _set_out(request, Purpose.LINK, OWN_ACCOUNT, here.id)


@router.post("/account/oidc/confirm")
def confirm(request: Request, platform: PlatformOf, _holder: AccountHolder, then: Field = "") -> Response:
    with platform.db.read() as session:
        here = this_sign_in(request, session)
    return _set_out(request, Purpose.CONFIRM, return_url.under(then, HOME, OWN_ACCOUNT), here.id)


@router.get("/sign-in/oidc/callback")
def callback(request: Request, platform: PlatformOf, state: str = "", code: str = "", error: str = "") -> Response:
    trip, asked = Trip(request.cookies.get(TRIP_COOKIE, ""), state), None
    try:
        oidc_accounts.issuer(platform.settings)
        if error:  # Anyone can write this address, so only a code is repeated, and no sentence.
            raise ProviderRefused(cause=error if re.fullmatch(r"[a-z_]{1,40}", error) else "error")
        with platform.db.write(quiet=True) as session:
            asked = oidc_requests.spend(session, trip)
        who = _provider(platform).identity(origin(request) + CALLBACK, code, trip.nonce, trip.verifier)
        return _arrive(request, platform, asked, who)
    except Refusal as refusal:
        return _refused(request, refusal, asked.destination if asked else return_url.recall(request, HOME))


def _set_out(
    request: Request, purpose: Purpose, destination: str, sign_in_id: int | None = None, *, afresh: bool = True
) -> Response:
    platform, trip = platform_of(request), Trip.new(request.cookies.get(TRIP_COOKIE))
    oidc_accounts.issuer(platform.settings)
    rates.spend(platform, rates.sign_ins_from(request))
    back = origin(request) + CALLBACK
    url = _provider(platform).authorization_url(back, trip.state, trip.nonce, trip.verifier, afresh=afresh)
    with platform.db.write(quiet=True) as session:
        oidc_requests.remember(session, trip, purpose, destination, sign_in_id)
    return cookies.give(request, redirect(request, url), TRIP_COOKIE, trip.cookie, oidc_requests.LASTS)


def _arrive(request: Request, platform: Platform, asked: OidcRequest, who: Identity) -> Response:
    settings, secret = platform.settings, None
    if settings.require_second_factor and not (who.used_second_factor or settings.oidc_has_second_factor):
        raise NoSecondFactorAtProvider
    lasts = timedelta(minutes=settings.oidc_sign_in_minutes)
    with platform.db.write() as session:
        advisory_lock(session, service.STAFF_LOCK)
        rates.give_back(session, rates.sign_ins_from(request))
        if asked.purpose != Purpose.SIGN_IN:
            here, account = _who_set_out(request, session, asked, who)
            if asked.purpose == Purpose.LINK:
                oidc_accounts.link_own(session, account, who)
            elif (account.issuer, account.subject) != (who.issuer, who.subject):
                raise SomeoneElse
            elif here.issuer:
                here.confirmed_at = clock.now()
        staff = oidc_accounts.admit(session, who)
        # A confirmed sign-in is kept, so that the forms in its other tabs still work.
        if staff and not (asked.purpose == Purpose.CONFIRM and here.issuer):
            secret = service.sign_in(session, staff_id=staff.id, issuer=who.issuer, until=clock.now() + lasts)
    if staff is None:
        raise oidc_accounts.NoRole
    if secret is None:
        return redirect(request, asked.destination)
    return cookies.signed_in(request, STAFF_COOKIE, secret, asked.destination)


def _who_set_out(request: Request, session: Session, asked: OidcRequest, who: Identity) -> tuple[SignIn, Staff]:
    """The sign-in that began the trip. The provider must have asked the person again since then."""
    here = service.sign_in_for(session, request.cookies.get(STAFF_COOKIE, ""))
    if here is None or here.id != asked.sign_in_id:
        raise ChallengeExpired
    if who.authenticated_at and who.authenticated_at < (asked.created_at - CLOCK_LEEWAY).timestamp():
        raise NotAskedAgain
    return here, find(session, Staff, here.staff_id or 0, lock=True)


def _provider(platform: Platform) -> "Provider":
    from muhur.core.access.oidc_client import Provider

    return Provider(platform.settings)


def _refused(request: Request, refusal: Refusal, wanted: str) -> Response:
    """The sign-in page with the cause. The next try may be as someone else, so the provider is to ask who they are."""
    if wants_json(request):
        raise refusal
    with platform_of(request).db.read() as session:
        is_signed_in = service.sign_in_for(session, request.cookies.get(STAFF_COOKIE, "")) is not None
    cause = translate(request, refusal.message, **refusal.values)
    context = {"cause": cause, "wanted": wanted, "is_signed_in": is_signed_in}
    return cookies.ask_afresh(request, render(request, "access/staff_sign_in.html", status=refusal.status, **context))
