"""A member of staff's own account: their password, their second factor and their sign-ins."""

from fastapi import Request, Response

from muhur.base.database.queries import find
from muhur.core.access import credentials, new_secrets, recovery_codes, second_factor, service
from muhur.core.access.guards import OWN_ACCOUNT, STAFF_COOKIE, AccountHolder, StaleForm, this_sign_in
from muhur.core.access.models import Staff
from muhur.core.web.context import Field, PlatformOf, page_router, platform_of
from muhur.core.web.rendering import qr_code, redirect, render

router = page_router("/staff/account")

CODES = "recovery codes"


class NothingOffered(StaleForm):
    status = 409


@router.get("")
def own_account(request: Request, platform: PlatformOf, holder: AccountHolder) -> Response:
    with platform.db.read() as session:
        account, here = session.get_one(Staff, holder.staff_id), this_sign_in(request, session)
        offered = here.offered_totp_secret and platform.cipher.decrypt(here.offered_totp_secret)
        link = offered and second_factor.link(offered, account.name)
        unsaved = new_secrets.unsaved(request, session).get(CODES)
        return render(
            request,
            "access/own_account.html",
            account=account,
            sign_ins=service.sign_ins_of(session, account),
            here=here,
            offered=offered,
            link=link,
            picture=link and qr_code(link),
            codes=recovery_codes.unused(account, unsaved) if unsaved else [],
            minutes=new_secrets.SHOWN_MINUTES,
            came_by_recovery=credentials.is_confirmed(here),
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
    """To move to another phone, a code is needed too. A second press keeps the secret, which may be scanned by now."""
    with credentials.checked(request, holder.name, password, _needed(request, code)) as (session, _):
        here = this_sign_in(request, session)
        if here.offered_totp_secret is None:
            here.offered_totp_secret = platform.cipher.encrypt(session, second_factor.new_secret())
    return redirect(request, OWN_ACCOUNT)


@router.post("/second-factor/confirm")
def confirm_secret(request: Request, platform: PlatformOf, holder: AccountHolder, code: Field = "") -> Response:
    with platform.db.write() as session:
        account, here = find(session, Staff, holder.staff_id or 0, lock=True), this_sign_in(request, session)
        if here.offered_totp_secret is None:
            raise NothingOffered
        offered = platform.cipher.decrypt(here.offered_totp_secret)
        second_factor.enrol(platform.cipher, session, account, offered, code, keep=request.cookies[STAFF_COOKIE])
        here.offered_totp_secret = here.confirmed_at = None
        recovery_codes.renew(session, account, new_secrets.make(request, session, CODES))
    return redirect(request, OWN_ACCOUNT)


@router.post("/second-factor/remove")
def remove_secret(request: Request, holder: AccountHolder, password: Field = "", code: Field = "") -> Response:
    with credentials.checked(request, holder.name, password, _needed(request, code)) as (session, account):
        second_factor.remove(session, holder, account, keep=request.cookies[STAFF_COOKIE])
    return redirect(request, OWN_ACCOUNT)


@router.post("/recovery-codes")
def renew_codes(request: Request, holder: AccountHolder, password: Field = "", code: Field = "") -> Response:
    with credentials.checked(request, holder.name, password, _needed(request, code)) as (session, account):
        unsaved = new_secrets.unsaved(request, session).get(CODES)
        if not (unsaved and recovery_codes.unused(account, unsaved)):  # A second press must not end the codes shown.
            recovery_codes.renew(session, account, new_secrets.make(request, session, CODES))
    return redirect(request, OWN_ACCOUNT)


@router.post("/recovery-codes/saved")
def hide_codes(request: Request, platform: PlatformOf, _holder: AccountHolder) -> Response:
    with platform.db.write(quiet=True) as session:
        new_secrets.forget(request, session, CODES)
    return redirect(request, OWN_ACCOUNT)


@router.post("/sign-out-elsewhere")
def sign_out_elsewhere(request: Request, platform: PlatformOf, holder: AccountHolder) -> Response:
    with platform.db.write(quiet=True) as session:
        service.end_sign_ins(session, session.get_one(Staff, holder.staff_id), keep=request.cookies[STAFF_COOKIE])
    return redirect(request, OWN_ACCOUNT)


def _needed(request: Request, code: str) -> str | None:
    """None for someone who has just signed in with a recovery code, which may have been their last."""
    with platform_of(request).db.read() as session:
        here = this_sign_in(request, session)
    return None if here.issuer is None and credentials.is_confirmed(here) else code
