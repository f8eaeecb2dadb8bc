"""Staff's pages for a lost wallet: a clerk proposes a new one, and an appeals officer approves it."""

from typing import Annotated

from fastapi import Depends, Request, Response

from muhur.base import typed
from muhur.base.platform import Platform
from muhur.base.refusals import N_
from muhur.base.roles import Actor, Role
from muhur.base.stale_pages import ChangedMeanwhile, is_stale
from muhur.core.access import wallets
from muhur.core.access.guards import Clerk, staff_with, wallet_of
from muhur.core.web.context import Field, PlatformOf, page_router
from muhur.core.web.rendering import render
from muhur.desks.remedies import replacements
from muhur.desks.remedies.appeal_pages import AppealReader, Arbiter
from muhur.desks.remedies.penalties import VAULT
from muhur.shared.accounts import service as accounts
from muhur.shared.accounts.signing import Signing, SigningOf

router = page_router("/staff/replacements")

PAGE = "/app/staff/replacements"

WalletReplacer = Annotated[Actor, Depends(staff_with(Role.CLERK, Role.ARBITER))]


@router.get("")
def replacement_list(request: Request, platform: PlatformOf, _staff: AppealReader) -> Response:
    with platform.db.read() as session:
        rows = [
            (one, wallets.person_behind(session, one.old_wallet), replacements.is_blocked(session, one))
            for one in replacements.pending(session)
        ]
        to_account = {one.new_wallet for one, *_ in rows if accounts.at(session, one.new_wallet)}
        return render(request, "remedies/replacements.html", rows=rows, to_account=to_account)


@router.post("/{old}/propose")
def propose(
    platform: PlatformOf, staff: Clerk, signing: SigningOf, old: str, wallet: Field = "", to_account: Field = ""
) -> Response:
    old = typed.wallet(old)
    with platform.db.write(quiet=True) as session:
        new = replacements.new_account(session, old) if to_account else wallets.checked(wallet)
        if not to_account:
            replacements.check_free(platform, session, new)
    return _sign(platform, signing, staff, "proposeReplacement", old, new)


@router.post("/{old}/approve")
def approve(platform: PlatformOf, staff: Arbiter, signing: SigningOf, old: str, wallet: Field = "") -> Response:
    """The form names the new wallet, so that nobody approves another than the one they saw."""
    return _sign(platform, signing, staff, "approveReplacement", typed.wallet(old), typed.wallet(wallet))


@router.post("/{old}/cancel")
def cancel(platform: PlatformOf, staff: WalletReplacer, signing: SigningOf, old: str, seen: Field = "") -> Response:
    old = typed.wallet(old)
    with platform.db.read() as session:
        for one in replacements.pending(session):
            if one.old_wallet == old and is_stale(seen, one.new_wallet):
                raise ChangedMeanwhile(N_("Another wallet has been proposed: %(wallet)s."), wallet=one.new_wallet)
    return _sign(platform, signing, staff, "cancelReplacement", old)


def _sign(platform: Platform, signing: Signing, staff: Actor, function: str, *addresses: str) -> Response:
    call = platform.chain.call(VAULT, function, *addresses)
    return signing.send(wallet_of(staff), call, then=PAGE)
