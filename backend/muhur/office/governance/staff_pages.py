"""The admin's pages for staff: their accounts, their wallets and their roles on chain."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

from fastapi import Request, Response
from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.database.queries import advisory_lock, find
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor, Role
from muhur.base.stale_pages import ChangedMeanwhile, is_stale
from muhur.core.access import keys, oidc_accounts, second_factor, service, wallets
from muhur.core.access.guards import Admin, NotAllowed
from muhur.core.access.models import Staff
from muhur.core.chain import role_holders
from muhur.core.web.context import Field, Id, PlatformOf, page_router
from muhur.core.web.rendering import redirect, render
from muhur.office.governance import admin_calls, duties
from muhur.office.governance.calls import AdminCall
from muhur.shared.accounts import service as contract_accounts

router = page_router("/staff/accounts")

PAGE = "/app/staff/accounts"


class OraclesWallet(Refusal):
    field = "wallet"
    message = N_("That is the oracle's key, which cannot also belong to a member of staff.")


class ServersWallet(Refusal):
    field = "wallet"
    message = N_("That is one of the server's keys or contracts, which cannot also belong to a member of staff.")


class SubscribersAccount(Refusal):
    field = "wallet"
    message = N_("That is a subscriber's account. Staff make a passkey account on their own account page.")


class StillHasRoles(Refusal):
    status = 409
    field = "wallet"
    message = N_("The present wallet still has roles on the chain. Revoke them first.")


class ManagedByCompany(Refusal):
    status = 409
    message = N_("This person signs in with their company account. Their role and password are managed there.")


class NotTheirDuty(Refusal):
    status = 409
    message = N_("That duty does not go with this person's role.")


@router.get("")
def account_list(request: Request, platform: PlatformOf, _admin: Admin) -> Response:
    with platform.db.read() as session:
        held, accounts = role_holders.holders(session), list(session.scalars(select(Staff).order_by(Staff.username)))
        wallets_of_staff = [account.wallet for account in accounts]
        known = {*platform.chain.own_addresses, *wallets_of_staff}
        return render(
            request,
            "governance/accounts.html",
            accounts=[
                (one, duties.of(platform.chain.deployment, one.role, one.wallet, held[one.wallet or ""]))
                for one in accounts
            ],
            passkey_accounts={wallet for wallet in wallets_of_staff if contract_accounts.at(session, wallet)},
            others=[
                (wallet, sorted({name for _, name in roles}), duties.of(platform.chain.deployment, None, wallet, roles))
                for wallet, roles in held.items()
                if roles and wallet not in known
            ],
            progress=admin_calls.progress(platform, session),
        )


@router.get("/new")
def new_account_page(request: Request, _admin: Admin) -> Response:
    return render(request, "governance/new_account.html", shortest=service.MIN_PASSWORD)


@router.post("/new")
def add_account(
    request: Request,
    platform: PlatformOf,
    admin: Admin,
    username: Field = "",
    role: Field = "",
    password: Field = "",
    wallet: Field = "",
    subject: Field = "",
) -> Response:
    username, chosen = typed.text(username, "username", service.MAX_USERNAME), typed.choice(role, "role", Role)
    if password:
        service.need_passwords(platform.settings)
    is_linked = bool(subject.strip()) or not platform.settings.password_sign_in
    password_hash = "" if is_linked and not password else service.hash_password(password)
    address = _staff_wallet(platform, wallet)
    with platform.db.write() as session:
        advisory_lock(session, service.STAFF_LOCK)
        account = service.add_staff(session, admin, username, chosen, password_hash)
        if is_linked:
            oidc_accounts.link(session, admin, account, oidc_accounts.issuer(platform.settings), subject)
        service.record_wallet(session, admin, account, address)
    return redirect(request, f"{PAGE}/{account.id}")


@router.post("/roles/{change}")
def change_roles(
    request: Request,
    platform: PlatformOf,
    admin: Admin,
    change: Literal["grant", "revoke"],
    wallet: Field = "",
    duty: Field = "",
) -> Response:
    account, calls = _role_calls(platform, change, wallet, duty)
    return admin_calls.make(request, admin, calls, then=f"{PAGE}/{account.id}" if account else PAGE)


@router.get("/roles/{change}")
def batch_file(
    platform: PlatformOf, _admin: Admin, change: Literal["grant", "revoke"], wallet: str = "", duty: str | None = None
) -> Response:
    return admin_calls.batch(platform, change, _role_calls(platform, change, wallet, duty)[1])


@router.get("/{account_id}")
def account_page(request: Request, platform: PlatformOf, _admin: Admin, account_id: Id) -> Response:
    with platform.db.read() as session:
        account = find(session, Staff, account_id)
        held = role_holders.holders(session)[account.wallet or ""]
        return render(
            request,
            "governance/account.html",
            account=account,
            shown=_shown(account),
            is_linked=_is_linked(platform, account),
            has_left_over=duties.left_over(platform.chain.deployment, account, held),
            duties=duties.of(platform.chain.deployment, account.role, account.wallet, held),
            is_passkey_account=contract_accounts.at(session, account.wallet) is not None,
            sign_ins=service.sign_ins_of(session, account),
            has_chain_roles=bool(held),
            is_chains_admin=("DepositVault", "DEFAULT_ADMIN_ROLE") in held,
            progress=admin_calls.progress(platform, session),
        )


@router.get("/{account_id}/close")
def closing_page(request: Request, platform: PlatformOf, admin: Admin, account_id: Id) -> Response:
    with platform.db.read() as session:
        account = find(session, Staff, account_id)
        if account.closed_at:
            return redirect(request, f"{PAGE}/{account_id}")
        if account.id == admin.staff_id:
            raise service.OwnAccount
        return render(
            request,
            "governance/closing.html",
            account=account,
            shown=_shown(account),
            keys=keys.live_of(session, account.actor),
            has_chain_roles=bool(role_holders.holders(session)[account.wallet or ""]),
        )


@router.post("/{account_id}/wallet")
def record_wallet(
    request: Request, platform: PlatformOf, admin: Admin, account_id: Id, wallet: Field = "", seen: Field = ""
) -> Response:
    address = _staff_wallet(platform, wallet)
    with platform.db.read() as session:
        present = find(session, Staff, account_id).wallet
    if present and present not in (address, *platform.chain.own_addresses) and duties.held_now(platform.chain, present):
        raise StillHasRoles
    with _changing(platform, admin, account_id, seen) as (session, account):
        service.record_wallet(session, admin, account, address)
    return redirect(request, f"{PAGE}/{account_id}")


@router.post("/{account_id}/password")
def set_password(
    request: Request, platform: PlatformOf, admin: Admin, account_id: Id, password: Field = "", seen: Field = ""
) -> Response:
    service.need_passwords(platform.settings)
    password_hash = service.hash_password(password)
    with _changing(platform, admin, account_id, seen) as (session, account):
        if _is_linked(platform, account):
            raise ManagedByCompany
        service.set_password(session, admin, account, password_hash)
    return redirect(request, f"{PAGE}/{account_id}?changed=password")


@router.post("/{account_id}/{step}")
def change_account(
    request: Request,
    platform: PlatformOf,
    admin: Admin,
    account_id: Id,
    step: Literal["close", "reopen", "sign-out", "remove-second-factor", "role", "name", "link", "unlink", "vouch"],
    role: Field = "",
    name: Field = "",
    subject: Field = "",
    seen: Field = "",
) -> Response:
    with _changing(platform, admin, account_id, seen) as (session, account):
        match step:
            case "close":
                service.close(session, admin, account)
            case "reopen":
                service.reopen(session, admin, account)
            case "sign-out":
                service.end_sign_ins(session, account)
            case "remove-second-factor":
                second_factor.remove(session, admin, account)
            case "role" if _is_linked(platform, account):
                raise ManagedByCompany
            case "role":
                service.set_role(session, admin, account, typed.choice(role, "role", Role))
            case "name":
                service.respell(session, admin, account, name)
            case "link":
                oidc_accounts.link(session, admin, account, oidc_accounts.issuer(platform.settings), subject)
            case "unlink":
                oidc_accounts.unlink(session, admin, account)
            case "vouch":
                oidc_accounts.vouch(session, admin, account)
    return redirect(request, f"{PAGE}/{account_id}")


@contextmanager
def _changing(platform: Platform, admin: Actor, account_id: int, seen: str) -> Iterator[tuple[Session, Staff]]:
    with platform.db.write() as session:
        advisory_lock(session, service.STAFF_LOCK)
        own = find(session, Staff, admin.staff_id or 0)
        if own.closed_at is not None or own.role != Role.ADMIN:
            raise NotAllowed
        account = find(session, Staff, account_id, lock=True)
        if is_stale(seen, *_shown(account)):
            raise ChangedMeanwhile(
                N_("The account of %(name)s has changed since you opened the page."), name=account.name
            )
        yield session, account


def _shown(account: Staff) -> tuple[object, ...]:
    """What the account's forms rest on."""
    ways_in = (account.password_hash, account.totp_secret, account.issuer, account.subject)
    return (account.name, account.role, account.wallet, account.closed_at, account.withdrawn_at, *ways_in)


def _is_linked(platform: Platform, account: Staff) -> bool:
    return account.issuer is not None and account.issuer == platform.settings.oidc_issuer


def _role_calls(platform: Platform, change: str, wallet: str, duty: str | None) -> tuple[Staff | None, list[AdminCall]]:
    """Whose wallet it is, and the calls that are still needed. With no `duty`, they are for all the wallet's duties."""
    wallet = typed.wallet(wallet)
    _refuse_own(platform, wallet)
    with platform.db.read() as session:
        account = wallets.staff_behind(session, wallet)
    held = duties.held_now(platform.chain, wallet)
    theirs = duties.of(platform.chain.deployment, account.role if account else None, wallet, held)
    chosen = [one for one in theirs if duty in (None, one.name) and (one.is_theirs or change == "revoke")]
    if change == "grant" and not chosen:
        raise NotTheirDuty
    return account, [call for one in chosen for call in (one.grants if change == "grant" else one.revocations)]


def _staff_wallet(platform: Platform, value: str) -> str | None:
    if not value.strip():
        return None
    wallet = wallets.checked(value)
    _refuse_own(platform, wallet)
    with platform.db.read() as session:
        account = contract_accounts.at(session, wallet)
    if account and account.salt:  # The office's key could claim it, and would then have the duties.
        raise SubscribersAccount
    return wallet


def _refuse_own(platform: Platform, wallet: str) -> None:
    if wallet in platform.chain.own_addresses:
        raise OraclesWallet if wallet == platform.chain.oracle.address else ServersWallet
