"""`muhur keys` and `muhur staff`."""

import json
import secrets
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

import typer

from muhur.base.roles import COMMAND_LINE, Role
from muhur.runtime.cli.options import Json

if TYPE_CHECKING:
    from sqlalchemy.orm import Session

    from muhur.base.platform import Platform
    from muhur.core.access.models import ApiKey, Staff

keys = typer.Typer(help="API keys, for programs.", no_args_is_help=True)
staff = typer.Typer(help="Accounts, for people.", no_args_is_help=True)

PasswordStdin = Annotated[bool, typer.Option("--password-stdin", help="Read the password from stdin.")]


@keys.command("create")
def create_key(
    role: Annotated[Role, typer.Option()],
    name: Annotated[str, typer.Option(help="What the key is for.")] = "API key",
    scope: Annotated[
        list[str] | None, typer.Option(help="Limit it to a part of the API, such as events or events:read. Repeatable.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Print a new key. Only its hash is stored, so it cannot be shown again."""
    from muhur.core.access.keys import issue

    with _transaction(create=True) as (platform, session):
        key, secret = issue(platform, session, COMMAND_LINE, role, name, scope or ())
    typer.echo(json.dumps({"key": secret, **_key(key)}) if as_json else secret)


@keys.command("list")
def list_keys(as_json: Json = False) -> None:
    """List every key, with its last four characters."""
    from muhur.core.access.keys import every

    with _transaction() as (_, session):
        rows = [_key(key) for key in every(session)]
    _report(rows, as_json)


@keys.command("revoke")
def revoke_key(
    key_id: Annotated[int, typer.Argument(metavar="ID", min=1, max=2**63 - 1, help="As `muhur keys list` shows it.")],
    as_json: Json = False,
) -> None:
    """End a key for good. Every server refuses it from the next request on."""
    from muhur.core.access.keys import revoke

    with _transaction() as (_, session):
        key = revoke(session, COMMAND_LINE, key_id)
    _report([_key(key)], as_json)


@staff.command("create")
def create_staff(
    username: str,
    role: Annotated[Role, typer.Option()],
    wallet: Annotated[str | None, typer.Option(help="The address that they sign with on chain.")] = None,
    password_stdin: PasswordStdin = False,
    as_json: Json = False,
) -> None:
    """Add a member of staff, and print the password made for them."""
    from muhur.core.access import service, wallets

    made, password_hash = _password(password_stdin)
    address = None if wallet is None else wallets.checked(wallet)
    with _transaction(create=True) as (platform, session):
        account = service.add_staff(session, COMMAND_LINE, username, role, password_hash)
        service.record_wallet(session, COMMAND_LINE, account, address)
    _hand_over(platform, account, made, as_json)


@staff.command("list")
def list_staff(as_json: Json = False) -> None:
    """List every account."""
    from sqlalchemy import select

    from muhur.core.access.models import Staff

    with _transaction() as (_, session):
        rows = [_account(account) for account in session.scalars(select(Staff).order_by(Staff.username))]
    _report(rows, as_json)


@staff.command("reset")
def reset_staff(username: str, password_stdin: PasswordStdin = False, as_json: Json = False) -> None:
    """Let someone in again: print a new password, remove their second factor, and reopen a closed account."""
    from muhur.core.access import second_factor, service

    made, password_hash = _password(password_stdin)
    with _transaction() as (platform, session):
        account = service.named(session, username)
        service.set_password(session, COMMAND_LINE, account, password_hash)
        second_factor.remove(session, COMMAND_LINE, account)
        service.reopen(session, COMMAND_LINE, account)
    _hand_over(platform, account, made, as_json)


@staff.command("close")
def close_staff(username: str, as_json: Json = False) -> None:
    """Sign someone out everywhere, and let them in no more. `muhur staff reopen` undoes it."""
    from muhur.core.access import service
    from muhur.core.chain import role_holders

    with _transaction() as (_, session):
        account = service.named(session, username)
        service.close(session, COMMAND_LINE, account)
        has_roles = bool(role_holders.holders(session)[account.wallet or ""])
    _report([_account(account)], as_json)
    if has_roles:
        typer.echo(f"Their wallet still has roles on chain. Revoke them at /app/staff/accounts/{account.id}.", err=True)


@staff.command("reopen")
def reopen_staff(username: str, as_json: Json = False) -> None:
    """Undo a closing. The password, the second factor and the company link are as they were."""
    from muhur.core.access import service

    with _transaction() as (_, session):
        account = service.named(session, username)
        service.reopen(session, COMMAND_LINE, account)
    _report([_account(account)], as_json)


@staff.command("link")
def link_staff(
    username: str,
    subject: Annotated[str, typer.Option(help="The person's `sub` at the provider of MUHUR_OIDC_ISSUER.")],
    as_json: Json = False,
) -> None:
    """Give an account to someone at the company's OpenID Connect provider."""
    from muhur.core.access import oidc_accounts, service

    with _transaction() as (platform, session):
        account = service.named(session, username)
        oidc_accounts.link(session, COMMAND_LINE, account, oidc_accounts.issuer(platform.settings), subject)
    _report([_account(account)], as_json)


@staff.command("unlink")
def unlink_staff(username: str, as_json: Json = False) -> None:
    """Part an account from the company's provider, and sign it out."""
    from muhur.core.access import oidc_accounts, service

    with _transaction() as (_, session):
        account = service.named(session, username)
        oidc_accounts.unlink(session, COMMAND_LINE, account)
    _report([_account(account)], as_json)


@contextmanager
def _transaction(*, create: bool = False) -> "Iterator[tuple[Platform, Session]]":
    from muhur.runtime.opening import load_settings, open_platform

    with open_platform(load_settings(), create=create) as platform, platform.db.write() as session:
        yield platform, session


def _password(from_stdin: bool) -> tuple[str | None, str]:
    """The generated password, or None if it was read from stdin, and the password's hash."""
    from muhur.core.access import service

    password = sys.stdin.readline().rstrip("\r\n") if from_stdin else secrets.token_urlsafe(15)
    return None if from_stdin else password, service.hash_password(password)


def _hand_over(platform: "Platform", account: "Staff", password: str | None, as_json: bool) -> None:
    if as_json:
        typer.echo(json.dumps({**_account(account), "password": password}))
    elif password:
        typer.echo(password)
    if not platform.settings.password_sign_in:
        typer.echo("The password works only once a server runs with MUHUR_PASSWORD_SIGN_IN=true.", err=True)


def _key(key: "ApiKey") -> dict[str, Any]:
    shown = {name: getattr(key, name) for name in ("id", "name", "role", "scopes", "ending")}
    return {**shown, "revoked": key.revoked_at is not None}


def _account(account: "Staff") -> dict[str, Any]:
    shown = {name: getattr(account, name) for name in ("id", "username", "role", "wallet")}
    state = {"second_factor": account.totp_secret is not None, "closed": account.closed_at is not None}
    return {**shown, **state, "name": account.name, "subject": account.subject}


def _report(rows: Sequence[dict[str, Any]], as_json: bool) -> None:
    """With --json, an object a line."""
    if as_json:
        for row in rows:
            typer.echo(json.dumps(row))
        return
    if not rows:
        typer.echo("There are none.", err=True)
        return
    lines = [list(rows[0]), *([_cell(value) for value in row.values()] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        typer.echo("  ".join(map(str.ljust, line, widths)).rstrip())


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return ",".join(value) if isinstance(value, list) else " ".join(str(value or "-").split())
