"""`muhur audit export` and `muhur verify`."""

import json
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from muhur.base.refusals import SetupError
from muhur.runtime.cli.options import Json

if TYPE_CHECKING:
    from muhur.base.platform import Platform
    from muhur.core.ledger.models import Checkpoint

app = typer.Typer(help="The ledger, for auditors.", no_args_is_help=True)


@app.command()
def export(
    file: Path,
    public: Annotated[bool, typer.Option("--public", help="Write envelopes only, with no facts or reasons.")] = False,
    wait: Annotated[float, typer.Option(min=0, help="How many seconds to wait for the checkpoint.")] = 120,
    as_json: Json = False,
) -> None:
    """Wait until all entries so far are checkpointed, and write them as JSON Lines."""
    from muhur.core.ledger import proofs
    from muhur.desks.water.homes import sealing
    from muhur.runtime.opening import load_settings, open_platform

    if file.is_dir() or not file.parent.is_dir():
        raise SetupError(f"{file} is a folder, or lies in one that does not exist")
    partial = file.with_name(f"{file.name}.partial")
    with open_platform(load_settings(), create=False) as platform:
        with platform.db.read() as session:
            due = sealing.due(platform, session)
        for key in due:  # Otherwise the job could add imported readings just after the export.
            sealing.catch_up(platform, key)
        try:
            while True:
                checkpoint = _wait_for_seal(platform, wait)
                size = checkpoint.size if checkpoint else 0
                with platform.db.read() as session, partial.open("w", encoding="utf-8") as output:
                    output.writelines(proofs.export_lines(session, size, public=public))
                    if public or not proofs.is_erased_after(session, size):
                        break
            partial.replace(file)
        finally:
            partial.unlink(missing_ok=True)
        command = _command_for(platform, file, checkpoint)
    said = {"file": str(file), "entries": size, "epoch": checkpoint.epoch if checkpoint else 0, "command": command}
    typer.echo(json.dumps(said) if as_json else f"Wrote {size} entries to {file}. To check them:\n{command}")


def verify(
    file: Annotated[Path, typer.Argument(help="An export, a receipt, one person's entries or a case's ZIP.")],
    rpc: Annotated[str, typer.Option(metavar="URL", help="A node that you trust.")],
    ledger: Annotated[str, typer.Option(metavar="ADDRESS", help="The Ledger contract.")],
    epoch: Annotated[int | None, typer.Option(min=0, help="Check an export against an earlier epoch.")] = None,
    size: Annotated[int | None, typer.Option(min=1, help="Check an export against an earlier checkpoint.")] = None,
    evidence: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="A photo or document to find by its hash and read again.")
    ] = None,
    as_json: Json = False,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 2 if anything deserves a look.")] = False,
) -> None:
    """Check an export, a receipt, one person's entries or a case against the chain, with no database or server."""
    from muhur.office.audit.evidence import Evidence
    from muhur.office.audit.wording import in_words
    from muhur_oracle.chain import node
    from muhur_oracle.chain.ledger_client import LedgerClient
    from muhur_oracle.ledger import case_file, files, own_entries, verifier
    from muhur_oracle.ledger.report import CANNOT_PROVE, Report, VerificationError

    if not re.fullmatch(r"0[xX][0-9a-fA-F]{40}", ledger):
        raise SetupError("--ledger takes an address: 0x and 40 hexadecimal digits")
    if file.exists() and not file.is_file():
        raise SetupError(f"{file} is not a plain file")
    given = Evidence(evidence or [])
    try:
        is_case = case_file.is_zip(file)
        header = None if is_case else own_entries.read_header(file)
        receipt = None if is_case or header else files.read_receipt(file)
        report: Report
        with _asking_the_node(ledger):
            chain = LedgerClient(node.connect(rpc, timeout=30, patient=True), ledger.lower())
            if is_case:
                report = case_file.verify(file, chain, given.look_in)
            elif header is not None:
                with _progress_bar(file.stat().st_size) as progress:
                    report = own_entries.verify(header, given.watching(own_entries.read_entries(file, progress)), chain)
            elif receipt is not None:
                report = verifier.verify_receipt(receipt, chain)
                given.look_in(receipt)
            else:
                with _progress_bar(file.stat().st_size) as progress:
                    lines = given.watching(files.read_export(file, progress))
                    report = verifier.verify_export(lines, chain, epoch, size)
        rereadings = given.read_again()
    except VerificationError as error:
        if as_json:
            typer.echo(json.dumps({"valid": False, "error": str(error), "faults": error.faults}))
        said = "".join(char if char.isprintable() else "?" for char in str(error)[:1000])
        raise SetupError(f"NOT VALID: {said}") from None
    whole = {"valid": True, **asdict(report), "evidence": list(map(asdict, rereadings)), "cannot_prove": CANNOT_PROVE}
    typer.echo(json.dumps(whole) if as_json else in_words(report, rereadings))
    if strict and report.findings:
        typer.echo(f"Findings that deserve a look: {sum(report.findings_by_code.values())}.", err=True)
        raise typer.Exit(2)


def _command_for(platform: "Platform", file: Path, checkpoint: "Checkpoint | None") -> str:
    """It never names the operator's own node, whose address may hold a secret."""
    from muhur.core.chain.deployment import Deployment
    from muhur.core.chain.embedded import embedded_url
    from muhur.office.audit.commands import verify_command

    settings, url = platform.settings, platform.settings.public_rpc_url
    if url is None and settings.rpc_url is None:
        with suppress(SetupError):
            url = embedded_url(settings.data_dir)
    with platform.db.read() as session:
        deployment = Deployment.stored(session)
    return verify_command(str(file), url, deployment.addresses["Ledger"] if deployment else "ADDRESS", checkpoint)


def _wait_for_seal(platform: "Platform", seconds: float) -> "Checkpoint | None":
    from muhur.core.ledger import proofs

    with platform.db.read() as session:
        wanted = proofs.count_entries(session)
    deadline, told = time.monotonic() + seconds, False
    while True:
        with platform.db.read() as session:
            checkpoint = proofs.latest_checkpoint(session)
        if (size := checkpoint.size if checkpoint else 0) >= wanted:
            return checkpoint
        if time.monotonic() > deadline:
            raise SetupError(f"only {size} of {wanted} entries are sealed; are the server and its chain running?")
        if not told:
            typer.echo(f"Waiting for a checkpoint of {wanted} entries…", err=True)
        told = True
        time.sleep(0.2)


@contextmanager
def _asking_the_node(ledger: str) -> Iterator[None]:
    from web3.exceptions import BadFunctionCallOutput, ContractLogicError

    from muhur_oracle.chain import node
    from muhur_oracle.chain.ledger_client import NoLedger
    from muhur_oracle.ledger.history import IncompleteLogs

    try:
        yield
    except (BadFunctionCallOutput, ContractLogicError):
        raise SetupError(f"the contract at {ledger} is not a Ledger, or has no such epoch") from None
    except NoLedger as error:
        raise SetupError(str(error)) from None
    except (*node.NODE_ERRORS, json.JSONDecodeError, IncompleteLogs) as error:
        raise SetupError(f"--rpc: {node.describe(error)}") from None


@contextmanager
def _progress_bar(total: int) -> Iterator[Callable[[int], None]]:
    """A bar on a terminal. A log gets a line for each tenth, once the work has taken some seconds."""
    from rich.console import Console
    from rich.progress import Progress

    console, started, told = Console(stderr=True), time.monotonic(), 0
    with Progress(console=console, transient=True, disable=not console.is_terminal, refresh_per_second=2) as bar:
        task = bar.add_task("Verifying", total=total)

        def show(done: int) -> None:
            nonlocal told
            bar.update(task, completed=done)
            if not console.is_terminal and 10 * done // total > told and time.monotonic() - started > 5:
                told = 10 * done // total
                typer.echo(f"Verifying: {10 * told}%", err=True)

        yield show
