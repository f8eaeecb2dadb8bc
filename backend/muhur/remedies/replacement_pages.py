"""Staff's pages for a lost wallet: a clerk proposes a new one, and an appeals officer approves it."""

from typing import Annotated

from fastapi import Depends, Request, Response

from muhur import typed
from muhur.auth import wallets
from muhur.auth.guards import Clerk, staff_with, wallet_of
from muhur.auth.roles import Actor, Role
from muhur.chain import wallet_requests
from muhur.platform import Platform
from muhur.remedies import replacements
from muhur.remedies.appeal_pages import Arbiter, Reader
from muhur.remedies.penalties import VAULT
from muhur.web.context import Field, PlatformOf, page_router
from muhur.web.rendering import render

router = page_router("/staff/replacements")

PAGE = "/app/staff/replacements"

EitherRole = Annotated[Actor, Depends(staff_with(Role.CLERK, Role.ARBITER))]


@router.get("")
def replacement_list(request: Request, platform: PlatformOf, _staff: Reader) -> Response:
    with platform.db.read() as session:
        rows = [
            (one, wallets.person_behind(session, one.old_wallet), replacements.is_blocked(session, one))
            for one in replacements.pending(session)
        ]
        return render(request, "remedies/replacements.html", rows=rows)


@router.post("/{old}/propose")
def propose(platform: PlatformOf, staff: Clerk, old: str, wallet: Field = "") -> Response:
    new = wallets.checked(wallet)
    with platform.db.read() as session:
        replacements.check_free(platform, session, new)
    return _sign(platform, staff, "proposeReplacement", typed.wallet(old), new)


@router.post("/{old}/approve")
def approve(platform: PlatformOf, staff: Arbiter, old: str, wallet: Field = "") -> Response:
    """The form names the new wallet, so that nobody approves another than the one they saw."""
    return _sign(platform, staff, "approveReplacement", typed.wallet(old), typed.wallet(wallet))


@router.post("/{old}/cancel")
def cancel(platform: PlatformOf, staff: EitherRole, old: str) -> Response:
    return _sign(platform, staff, "cancelReplacement", typed.wallet(old))


def _sign(platform: Platform, staff: Actor, function: str, *addresses: str) -> Response:
    call = platform.chain.call(VAULT, function, *addresses)
    return wallet_requests.transact(platform, wallet_of(staff), call, then=PAGE)
