"""A member of staff's own account: their password, their second factor and their sign-ins."""

from fastapi import Request, Response
from sqlalchemy.orm import Session

from muhur.base.database.queries import find
from muhur.core.access import credentials, second_factor, service
from muhur.core.access.guards import OWN_ACCOUNT, STAFF_COOKIE, AccountHolder, StaleForm
from muhur.core.access.models import SignIn, Staff
from muhur.core.web.context import Field, PlatformOf, page_router
from muhur.core.web.rendering import qr_code, redirect, render

router = page_router("/staff/account")


class NothingOffered(StaleForm):
    status = 409


@router.get("")
def own_account(request: Request, platform: PlatformOf, holder: AccountHolder) -> Response:
    with platform.db.read() as session:
        account, here = session.get_one(Staff, holder.staff_id), _this_sign_in(request, session)
        offered = here.offered_totp_secret and platform.cipher.decrypt(here.offered_totp_secret)
        link = offered and second_factor.link(offered, account.username)
        return render(
            request,
            "access/own_account.html",
            account=account,
            sign_ins=service.sign_ins_of(session, account),
            here=here,
            offered=offered,
            link=link,
            picture=link and qr_code(link),
            shortest=service.MIN_PASSWORD,
        )


@router.post("/password")
def change_password(
    request: Request, holder: AccountHolder, password: Field = "", new_password: Field = ""
) -> Response:
    password_hash = service.hash_password(new_password, "new_password")
    with credentials.checked(request, holder.name, password, None) as (session, account):
        service.set_password(session, holder, account, password_hash, keep=request.cookies[STAFF_COOKIE])
    return redirect(request, f"{OWN_ACCOUNT}?changed=password")


@router.post("/second-factor/start")
def offer_secret(
    request: Request, platform: PlatformOf, holder: AccountHolder, password: Field = "", code: Field = ""
) -> Response:
    """To move to another phone, the present code is needed too."""
    with credentials.checked(request, holder.name, password, code) as (session, _):
        offered = platform.cipher.encrypt(session, second_factor.new_secret())
        _this_sign_in(request, session).offered_totp_secret = offered
    return redirect(request, OWN_ACCOUNT)


@router.post("/second-factor/confirm")
def confirm_secret(request: Request, platform: PlatformOf, holder: AccountHolder, code: Field = "") -> Response:
    with platform.db.write() as session:
        account, here = find(session, Staff, holder.staff_id or 0, lock=True), _this_sign_in(request, session)
        if here.offered_totp_secret is None:
            raise NothingOffered
        offered = platform.cipher.decrypt(here.offered_totp_secret)
        second_factor.enrol(platform.cipher, session, account, offered, code, keep=request.cookies[STAFF_COOKIE])
        here.offered_totp_secret = None
    return redirect(request, OWN_ACCOUNT)


@router.post("/second-factor/remove")
def remove_secret(request: Request, holder: AccountHolder, password: Field = "", code: Field = "") -> Response:
    with credentials.checked(request, holder.name, password, code) as (session, account):
        second_factor.remove(session, holder, account, keep=request.cookies[STAFF_COOKIE])
    return redirect(request, OWN_ACCOUNT)


@router.post("/sign-out-elsewhere")
def sign_out_elsewhere(request: Request, platform: PlatformOf, holder: AccountHolder) -> Response:
    with platform.db.write(quiet=True) as session:
        service.end_sign_ins(session, session.get_one(Staff, holder.staff_id), keep=request.cookies[STAFF_COOKIE])
    return redirect(request, OWN_ACCOUNT)


def _this_sign_in(request: Request, session: Session) -> SignIn:
    if (sign_in := service.sign_in_for(session, request.cookies[STAFF_COOKIE])) is None:
        raise StaleForm
    return sign_in
