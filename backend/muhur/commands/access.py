"""`muhur keys` and `muhur staff`."""

import json
import secrets
import sys
from typing import Annotated

import typer

from muhur.auth.roles import COMMAND_LINE, Role
from muhur.commands.options import Json

keys = typer.Typer(help="API keys, for programs.", no_args_is_help=True)
staff = typer.Typer(help="Accounts, for people.", no_args_is_help=True)


@keys.command("create")
def create_key(
    role: Annotated[Role, typer.Option()],
    name: Annotated[str, typer.Option(help="What the key is for.")] = "API key",
    as_json: Json = False,
) -> None:
    """Print a new key. Only its hash is stored, so it cannot be shown again."""
    from muhur.auth import service
    from muhur.opening import load_settings, open_platform

    with open_platform(load_settings()) as platform, platform.db.write() as session:
        key = service.create_key(session, role, name)
    typer.echo(json.dumps({"key": key, "role": role}) if as_json else key)


@staff.command("create")
def create_staff(
    username: str,
    role: Annotated[Role, typer.Option()],
    wallet: Annotated[str | None, typer.Option(help="The address that they sign with on chain.")] = None,
    password_stdin: Annotated[bool, typer.Option("--password-stdin", help="Read the password from stdin.")] = False,
    as_json: Json = False,
) -> None:
    """Add a member of staff, and print the password made for them."""
    from muhur.auth import service, wallets
    from muhur.opening import load_settings, open_platform

    password = sys.stdin.readline().rstrip("\r\n") if password_stdin else secrets.token_urlsafe(15)
    address, password_hash = None if wallet is None else wallets.checked(wallet), service.hash_password(password)
    with open_platform(load_settings()) as platform, platform.db.write() as session:
        created = service.add_staff(session, COMMAND_LINE, username, role, password_hash)
        service.record_wallet(session, COMMAND_LINE, created, address)
    made = None if password_stdin else password
    if as_json:
        typer.echo(json.dumps({"username": created.username, "role": role, "wallet": address, "password": made}))
    elif made:
        typer.echo(made)
