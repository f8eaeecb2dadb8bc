from fastapi import Request, Response

from muhur.base import clock, typed
from muhur.base.refusals import N_, Refusal
from muhur.core.access import (
    challenges,
    cookies,
    credentials,
    links,
    rates,
    recovery_codes,
    return_url,
    service,
    wallet_sign_in,
    wallets,
)
from muhur.core.access.guards import CITIZEN_COOKIE, OWN_ACCOUNT, STAFF_COOKIE, AccountHolder, AnyStaff, SignedInCitizen
from muhur.core.people import service as people
from muhur.core.web import wallet_requests
from muhur.core.web.context import Field, PlatformOf, origin, page_router
from muhur.core.web.menus import menu
from muhur.core.web.rendering import redirect, render, translate

router = page_router()


class NotEnrolled(Refusal):
    status = 403
    message = N_("The wallet %(wallet)s is not enrolled. Choose another account, or ask the water office to enrol it.")

    def __init__(self, wallet: str, wait: wallets.Wait | None) -> None:
        if wait and wait.is_blocked:
            self.message = N_(
                "This wallet has been used, so it can no longer replace your lost one. Ask the water office to "
                "start again with an unused wallet."
            )
        elif wait and wait.ready_at:
            self.message = N_(
                "This wallet waits to replace your lost one until %(ready_time)s. You can sign in with it soon "
                "after that. Do not enrol it or pay with it before then."
            )
        elif wait:
            self.message = N_(
                "This wallet waits to replace your lost one. You can sign in with it 14 days after a second member "
                "of staff approves. Do not enrol it or pay with it before then."
            )
        super().__init__(wallet=wallet, ready_time=wait.ready_at if wait else None)


@router.get("/sign-in")
def citizen_sign_in_page(request: Request, platform: PlatformOf) -> Response:
    sends_links = any(links.CAN_BE_SENT.call(platform, platform))
    return return_url.remember(request, render(request, "access/citizen_sign_in.html", sends_links=sends_links))


@router.post("/sign-in")
def citizen_sign_in(
    request: Request, platform: PlatformOf, account: Field = "", nonce: Field = "", signature: Field = ""
) -> Response:
    allowance = rates.sign_ins_from(request)
    rates.spend(platform, allowance)
    if not signature:
        with platform.db.write(quiet=True) as session:
            statement = translate(request, N_("Sign in to Muhur. This costs nothing and moves no money."))
            wallet = typed.wallet(account, "account")
            challenge = wallet_sign_in.issue(session, wallet, origin(request), platform.chain.id, statement)
            return wallet_requests.sign_text(wallet, challenge.message, nonce=challenge.nonce)
    wallet = wallet_sign_in.signer(platform, nonce, signature)
    with platform.db.write(quiet=True) as session:
        challenges.spend(session, nonce)
        held = filter(None, [wallet, *wallet_sign_in.ACCOUNT_OF_KEY.call(platform, session, wallet.lower())])
        if (own := next((address for address in held if people.by_wallet(session, address)), None)) is None:
            raise NotEnrolled(wallet, wallets.wait_of(platform, session, wallet))
        secret = service.sign_in(session, wallet=own, key=wallet.lower())
        rates.give_back(session, allowance, times=2)  # A sign-in spends two: the challenge and the signature.
    return cookies.signed_in(request, CITIZEN_COOKIE, secret, return_url.recall(request, "/app/me"))


@router.post("/sign-out")
def citizen_sign_out(request: Request, platform: PlatformOf, _citizen: SignedInCitizen) -> Response:
    return _signed_out(request, platform, CITIZEN_COOKIE, "/app/sign-in")


@router.get("/staff/sign-in")
def staff_sign_in_page(request: Request) -> Response:
    wanted = return_url.under(request.query_params.get("next", ""), "/app/staff", "/app/staff")
    page = render(request, "access/staff_sign_in.html", cause=None, wanted=wanted, is_signed_in=False)
    return return_url.remember(request, page)


@router.post("/staff/sign-in")
def staff_sign_in(request: Request, username: Field = "", password: Field = "", code: Field = "") -> Response:
    with credentials.checked(request, username, password, code) as (session, staff):
        is_recovery = staff.totp_secret is not None and recovery_codes.is_meant(code)
        secret = service.sign_in(session, staff_id=staff.id, confirmed_at=clock.now() if is_recovery else None)
    location = OWN_ACCOUNT if is_recovery else return_url.recall(request, "/app/staff")
    return cookies.signed_in(request, STAFF_COOKIE, secret, location)


@router.post("/staff/sign-out")
def staff_sign_out(request: Request, platform: PlatformOf, _staff: AccountHolder) -> Response:
    response = _signed_out(request, platform, STAFF_COOKIE, "/app/staff/sign-in")
    return cookies.ask_afresh(request, response) if platform.settings.oidc_issuer else response


@router.get("/staff")
def staff_start(request: Request, staff: AnyStaff) -> Response:
    items = menu(request)
    own = (item for item in items if next(iter(item.roles or ()), None) is staff.role)
    return redirect(request, next(own, items[0]).path)


def _signed_out(request: Request, platform: PlatformOf, cookie: str, location: str) -> Response:
    with platform.db.write(quiet=True) as session:
        service.sign_out(session, request.cookies[cookie])
    response = redirect(request, location)
    response.delete_cookie(cookie, path="/app")
    return response
