"""`muhur chain` and `muhur keystore`."""

import json
import os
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
Batch = Annotated[
    Path | None,
    typer.Option("--batch", metavar="FILE", help="Send nothing: write the calls as one file for Safe."),
]
DailyCap = Annotated[
    int | None,
    typer.Option(
        metavar="LIRA", min=0, max=10**12, help="The most that the cash desk records in a day. By default a million."
    ),
]
OFFICE = "The servers' key for accounts and lira."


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
    office: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help=f"{OFFICE} Without it, all need wallets.")
    ] = None,
    lira: Annotated[
        bool, typer.Option("--lira", help="Deposits are lira in your bank, with receipts on chain.")
    ] = False,
    daily_cap: DailyCap = None,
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
    office = None if office is None else governing.address(office, "--office")
    with reach.reached(settings) as w3:
        chain_id, deployer = w3.eth.chain_id, _unlocked(settings, keystore)
        addresses = governing.deploy(
            w3, deployer, *keys, token, treasury, say, office=office, lira_receipt=lira, daily_cap=daily_cap
        )
    as_setting = f"MUHUR_LEDGER_ADDRESS={addresses['Ledger']}"
    typer.echo(json.dumps({"chain_id": chain_id, "contracts": addresses}) if as_json else as_setting)


@app.command()
def add_accounts(
    keystore: Annotated[Path, typer.Option(help="The deployer's. It pays the gas, and gets no role.")],
    office: Annotated[str, typer.Option(metavar="ADDRESS", help=OFFICE)],
    admin: Annotated[str | None, typer.Option(metavar="ADDRESS", help="The admin, if it is not the deployer.")] = None,
    daily_cap: DailyCap = None,
    batch: Batch = None,
    as_json: Json = False,
) -> None:
    """Give contracts that were deployed without them accounts and a cash desk, so that nobody needs a wallet."""
    from muhur.runtime.maintenance import governing, reach
    from muhur.runtime.opening import load_settings

    settings, office = load_settings(), governing.address(office, "--office")
    if settings.rpc_url is None:
        raise SetupError("the built-in chain gains accounts by itself when the server starts; else set MUHUR_RPC_URL")
    _require_place_for(batch)
    deployer = _unlocked(settings, keystore)
    admin = deployer.address if admin is None else governing.address(admin, "--admin")
    with reach.reached(settings) as w3:
        deployed = reach.deployment_on(w3, settings)
        calls = governing.add_accounts(w3, deployed, deployer, admin, office, daily_cap, say)
        _make(w3, deployed, calls, deployer if admin == deployer.address and not batch else None, batch, as_json)
    if calls:
        say("Once the admin's calls are mined, restart with MUHUR_OFFICE_KEYSTORE and MUHUR_RELAYER_KEYSTORE,")
        say(f"and send the cash desk a float of {deployed.token.symbol}, out of which it pays deposits in.")


@app.command()
def rotate_oracle(
    old: str, new: str, keystore: AdminKeystore = None, batch: Batch = None, as_json: Json = False
) -> None:
    """Take the oracle's roles from one address and give them to another. Run again, it does what remains."""
    _rotate("oracle", old, new, keystore, batch, as_json)


@app.command()
def rotate_office(
    old: str, new: str, keystore: AdminKeystore = None, batch: Batch = None, as_json: Json = False
) -> None:
    """Take the office's roles from one address and give them to another. Run again, it does what remains."""
    _rotate("office", old, new, keystore, batch, as_json)


@app.command()
def open_epoch(
    reason: Annotated[str, typer.Option(help="Public for ever: name nobody.")],
    keystore: AdminKeystore = None,
    batch: Batch = None,
    as_json: Json = False,
) -> None:
    """Let sealing start afresh, after a restore from an old backup or a stolen key. Old checkpoints stay."""
    from muhur.runtime.maintenance import governing, reach
    from muhur.runtime.opening import load_settings

    settings = load_settings()
    admin = _admin(settings, keystore, batch)
    with reach.reached(settings) as w3:
        _make(w3, reach.deployment_on(w3, settings), governing.new_epoch(reason), admin, batch, as_json)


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


def _rotate(duty: str, old: str, new: str, file: Path | None, batch: Path | None, as_json: bool) -> None:
    from muhur.runtime.maintenance import governing, reach
    from muhur.runtime.opening import load_settings

    settings, keys = load_settings(), (governing.address(old, "OLD"), governing.address(new, "NEW"))
    admin = _admin(settings, file, batch)
    with reach.reached(settings) as w3:
        deployed = reach.deployment_on(w3, settings)
        _make(w3, deployed, governing.rotation(w3, deployed, *keys, duty), admin, batch, as_json)


def _admin(settings: "Settings", file: Path | None, batch: Path | None) -> "LocalAccount | None":
    """The key that sends the admin's calls. None if a multisig is to send them."""
    from muhur.core.chain.local import LOCAL_ADMIN
    from muhur_oracle.chain.anvil import development_account

    if file and batch:
        raise SetupError("give --keystore to send the calls, or --batch to write them to a file, but not both")
    _require_place_for(batch)
    if file:
        return _unlocked(settings, file)
    return development_account(LOCAL_ADMIN) if settings.rpc_url is None and not batch else None


def _require_place_for(batch: Path | None) -> None:
    if batch and batch.exists():
        raise SetupError(f"{batch} exists: name a new file with --batch")
    if batch and not os.access(batch.parent, os.W_OK):
        raise SetupError(f"--batch: {batch.parent} is no folder that this user can write to")


def _make(
    w3: "Web3",
    deployed: "Deployment",
    calls: Sequence["AdminCall"],
    admin: "LocalAccount | None",
    batch: Path | None,
    as_json: bool,
) -> None:
    from muhur.office.governance import safe_batch
    from muhur.runtime.maintenance import governing

    contracts = governing.contracts_of(w3, deployed)
    if admin is not None:
        governing.send(w3, contracts, admin, calls, say)
    if batch and calls:
        batch.write_text(safe_batch.as_text(batch.stem, deployed.chain_id, contracts, calls), encoding="utf-8")
    described = [{"what": call.in_words, **call.encoded(contracts)} for call in calls]
    if as_json:
        typer.echo(json.dumps({"sent": admin is not None, "calls": described}))
    elif admin is not None or not calls:
        typer.echo("Done." if calls else "Nothing is left to do.")
    elif batch:
        typer.echo(f"Nothing was sent. Open {batch} in Safe's Transaction Builder. It has these calls:")
        typer.echo("\n".join(f"  {call.in_words}" for call in calls))
    else:
        typer.echo("Nothing was sent. Send these from the admin, in this order, or use --batch for one file:")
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
