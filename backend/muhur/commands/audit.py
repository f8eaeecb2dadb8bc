"""`muhur audit export` and `muhur verify`."""

import json
import re
import time
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from muhur.commands.options import Json
from muhur.refusals import SetupError

if TYPE_CHECKING:
    from muhur_oracle.ledger.verifier import Report

app = typer.Typer(help="The ledger, for auditors.", no_args_is_help=True)


@app.command()
def export(
    file: Path,
    wait: Annotated[float, typer.Option(min=0, help="How many seconds to wait for the checkpoint.")] = 120,
    as_json: Json = False,
) -> None:
    """Wait until all entries so far are checkpointed, and write them as JSON Lines."""
    from muhur.decisions import proofs
    from muhur.opening import load_settings, open_platform

    if file.is_dir() or not file.parent.is_dir():
        raise SetupError(f"{file} is a folder, or lies in one that does not exist")
    with open_platform(load_settings(), create=False) as platform:
        with platform.db.read() as session:
            wanted = proofs.count_entries(session)
        deadline, told = time.monotonic() + wait, False
        while True:
            with platform.db.read() as session:
                size = proofs.sealed_size(session)
            if size >= wanted:
                break
            if time.monotonic() > deadline:
                raise SetupError(f"only {size} of {wanted} entries are sealed; are the server and its chain running?")
            if not told:
                typer.echo(f"Waiting for a checkpoint of {wanted} entries…", err=True)
            told = True
            time.sleep(0.2)
        partial = file.with_name(f"{file.name}.partial")
        with platform.db.read() as session, partial.open("w", encoding="utf-8") as output:
            output.writelines(proofs.export_lines(session, size))
        partial.replace(file)
    typer.echo(json.dumps({"file": str(file), "entries": size}) if as_json else f"Wrote {size} entries to {file}.")


def verify(
    file: Annotated[Path, typer.Argument(help="An export or a receipt.")],
    rpc: Annotated[str, typer.Option(metavar="URL", help="A node that you trust.")],
    ledger: Annotated[str, typer.Option(metavar="ADDRESS", help="The Ledger contract.")],
    epoch: Annotated[int | None, typer.Option(min=0, help="Check an export against an earlier epoch.")] = None,
    size: Annotated[int | None, typer.Option(min=1, help="Check an export against an earlier checkpoint.")] = None,
    as_json: Json = False,
) -> None:
    """Check an export or a receipt against the chain, with no database and no server."""
    from web3.exceptions import BadFunctionCallOutput, ContractLogicError

    from muhur_oracle.chain import node
    from muhur_oracle.chain.ledger_client import LedgerClient, NoLedger
    from muhur_oracle.ledger import files, verifier

    if not re.fullmatch(r"0[xX][0-9a-fA-F]{40}", ledger):
        raise SetupError("--ledger takes an address: 0x and 40 hexadecimal digits")
    try:
        receipt = files.read_receipt(file)
        try:
            chain = LedgerClient(node.connect(rpc, timeout=30), ledger.lower())
            if receipt is not None:
                report = verifier.verify_receipt(receipt, chain)
            else:
                report = verifier.verify_export(files.read_export(file), chain, epoch, size)
        except (BadFunctionCallOutput, ContractLogicError):
            raise SetupError(f"the contract at {ledger} is not a Ledger, or has no such epoch") from None
        except NoLedger as error:
            raise SetupError(str(error)) from None
        except (*node.NODE_ERRORS, json.JSONDecodeError) as error:
            raise SetupError(f"--rpc: {node.describe(error)}") from None
    except files.VerificationError as error:
        if as_json:
            typer.echo(json.dumps({"valid": False, "error": str(error)}))
        raise SetupError(f"NOT VALID: {error}") from None
    typer.echo(json.dumps({"valid": True, **asdict(report)}) if as_json else _in_words(report))


def _in_words(report: "Report") -> str:
    what = "The receipt's entry is" if report.kind == "receipt" else f"All {report.entries} entries are"
    lines = [
        f"VALID. {what} sealed in the checkpoint of {report.size} entries (epoch {report.epoch}).",
        f"Automatic decisions replayed with the same result: {report.replayed}; not replayable: {report.not_replayed}.",
    ]
    if report.facts_withheld or report.reasons_withheld:
        lines.append(f"Not seen: the facts of {report.facts_withheld} and the reasons of {report.reasons_withheld}.")
    if report.epoch != report.current_epoch:
        lines.append(f"The operator has since opened epoch {report.current_epoch}; its reason is on the chain.")
    return "\n".join([*lines, "This does not prove that the facts were true, or that a person judged well."])
