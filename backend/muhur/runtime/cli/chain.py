"""`muhur chain` and `muhur keystore`."""

import json
import sys
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from muhur.base.refusals import SetupError
from muhur.runtime.cli.operating import say
from muhur.runtime.cli.options import Json

if TYPE_CHECKING:
    from eth_account.signers.local import LocalAccount
    from web3 import Web3

    from muhur.base.settings import Settings
    from muhur.core.chain.deployment import Deployment
    from muhur.office.governance.calls import AdminCall

app = typer.Typer(help="The contracts, on the chain at MUHUR_RPC_URL.", no_args_is_help=True)
keystore = typer.Typer(help="Encrypted keys.", no_args_is_help=True)

AdminKeystore = Annotated[
    Path | None,
    typer.Option("--keystore", help="The admin's. Without it, the calls are printed for a multisig to send."),
]


@keystore.command()
def create(
    file: Path,
    key_stdin: Annotated[bool, typer.Option("--key-stdin", help="Encrypt the key on stdin, not a new one.")] = False,
    as_json: Json = False,
) -> None:
    """Write an encrypted key and print its address. The password is asked for, or in MUHUR_KEYSTORE_PASSWORD_FILE."""
    from eth_account import Account

    from muhur.core.chain import keystore as keys
    from muhur.runtime.opening import load_settings

    account = keys.from_text(sys.stdin.readline(), "what came on stdin") if key_stdin else Account.create()
    keys.save(account, file, _password(load_settings(), file, is_new=True))
    typer.echo(json.dumps({"file": str(file), "address": account.address}) if as_json else account.address)


@app.command()
def deploy(
    keystore: Annotated[Path, typer.Option(help="The deployer's. It pays the gas, and keeps no role.")],
    admin: Annotated[str, typer.Option(metavar="ADDRESS", help="Best a multisig. It signs nothing now.")],
    oracle: Annotated[str, typer.Option(metavar="ADDRESS", help="The servers' key.")],
    token: Annotated[str | None, typer.Option(metavar="ADDRESS", help="The ERC-20 of the deposits.")] = None,
    treasury: Annotated[str | None, typer.Option(metavar="ADDRESS", help="By default the admin.")] = None,
    as_json: Json = False,
) -> None:
    """Deploy and wire the contracts, and print the ledger's address."""
    from muhur.runtime.maintenance import governing, reach
    from muhur.runtime.opening import load_settings

    settings = load_settings()
    if settings.rpc_url is None:
        raise SetupError("set MUHUR_RPC_URL to a node of the chain to deploy to")
    keys = governing.address(admin, "--admin"), governing.address(oracle, "--oracle")
    token = None if token is None else governing.address(token, "--token")
    treasury = None if treasury is None else governing.address(treasury, "--treasury")
    with reach.reached(settings) as w3:
        chain_id = w3.eth.chain_id
        addresses = governing.deploy(w3, _unlocked(settings, keystore), *keys, token, treasury, say)
    as_setting = f"MUHUR_LEDGER_ADDRESS={addresses['Ledger']}"
    typer.echo(json.dumps({"chain_id": chain_id, "contracts": addresses}) if as_json else as_setting)


@app.command()
def rotate_oracle(old: str, new: str, keystore: AdminKeystore = None, as_json: Json = False) -> None:
    """Take the oracle's roles from one address and give them to another. Run again, it does what remains."""
    from muhur.runtime.maintenance import governing, reach
    from muhur.runtime.opening import load_settings

    settings, keys = load_settings(), (governing.address(old, "OLD"), governing.address(new, "NEW"))
    with reach.reached(settings) as w3:
        deployed = reach.deployment_on(w3, settings)
        _make(settings, w3, deployed, governing.rotation(w3, deployed, *keys), keystore, as_json)


@app.command()
def open_epoch(
    reason: Annotated[str, typer.Option(help="Public for ever: name nobody.")],
    keystore: AdminKeystore = None,
    as_json: Json = False,
) -> None:
    """Let sealing start afresh, after a restore from an old backup or a stolen key. Old checkpoints stay."""
    from muhur.runtime.maintenance import governing, reach
    from muhur.runtime.opening import load_settings

    settings = load_settings()
    with reach.reached(settings) as w3:
        _make(settings, w3, reach.deployment_on(w3, settings), governing.new_epoch(reason), keystore, as_json)


@app.command()
def rebuild(as_json: Json = False) -> None:
    """Read the database's copy of the chain again, from the logs. Servers can go on running."""
    from muhur.core.chain import rebuilding, startup
    from muhur.runtime.maintenance import reach
    from muhur.runtime.opening import load_settings, open_platform

    settings = load_settings()
    with open_platform(settings, create=False) as platform, reach.node_url(settings) as url, reach.in_one_line():
        platform.connected = startup.join(settings, platform.db, url, None)
        done = rebuilding.rebuild(platform, say)
    in_words = f"Read {done.logs} logs and {done.standings} standings up to block {done.block}; {done.changed} changed."
    typer.echo(json.dumps(asdict(done)) if as_json else in_words)


def _make(
    settings: "Settings",
    w3: "Web3",
    deployed: "Deployment",
    calls: Sequence["AdminCall"],
    file: Path | None,
    as_json: bool,
) -> None:
    from muhur.core.chain.local import LOCAL_ADMIN
    from muhur.runtime.maintenance import governing
    from muhur_oracle.chain.anvil import development_account

    built_in = development_account(LOCAL_ADMIN) if settings.rpc_url is None else None
    admin = _unlocked(settings, file) if file else built_in
    contracts = governing.contracts_of(w3, deployed)
    if admin is not None:
        governing.send(w3, contracts, admin, calls, say)
    described = [{"what": governing.in_words(call), **call.encoded(contracts)} for call in calls]
    if as_json:
        typer.echo(json.dumps({"sent": admin is not None, "calls": described}))
    elif admin is not None or not calls:
        typer.echo("Done." if calls else "Nothing is left to do.")
    else:
        typer.echo("Nothing was sent. Send these from the admin, in this order:")
        typer.echo("\n".join("{what}\n  to    {to}\n  data  {data}".format(**call) for call in described))


def _unlocked(settings: "Settings", file: Path) -> "LocalAccount":
    from muhur.core.chain import keystore as keys

    return keys.unlock(file, _password(settings, file))


def _password(settings: "Settings", file: Path, *, is_new: bool = False) -> str:
    from muhur.core.chain import keystore as keys

    if settings.keystore_password_file is not None:
        return keys.password_in(settings.keystore_password_file)
    if not sys.stdin.isatty():
        raise SetupError("there is no terminal to ask for the password: set MUHUR_KEYSTORE_PASSWORD_FILE")
    return str(typer.prompt(f"Password of {file}", hide_input=True, confirmation_prompt=is_new, err=True))
