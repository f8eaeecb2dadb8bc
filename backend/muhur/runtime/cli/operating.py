"""`muhur doctor`, `muhur backup` and `muhur restore`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from muhur.base.refusals import SetupError
from muhur.runtime.cli.options import Json

if TYPE_CHECKING:
    from muhur.runtime.maintenance.backups import Manifest


def doctor(as_json: Json = False) -> None:
    """Check the settings, database, files, chain, roles, gas money and readers, and say how to mend each."""
    from muhur.runtime.maintenance.doctor import examine

    findings = []
    for finding in examine():
        findings.append(finding)
        if not as_json:
            mend = f"\n{'':22}{finding.mend}" if finding.mend else ""
            typer.echo(f"{finding.status:<9}{finding.check:<13}{finding.found}{mend}")
    failures = [finding.check for finding in findings if finding.status == "failed"]
    if as_json:
        typer.echo(json.dumps({"ok": not failures, "checks": [asdict(finding) for finding in findings]}))
    if failures:
        raise SetupError(f"these checks failed: {', '.join(failures)}")


def backup(
    folder: Annotated[Path, typer.Argument(help="A new or empty folder.")],
    without_files: Annotated[bool, typer.Option("--without-files", help="Where the store has its own backup.")] = False,
    without_key: Annotated[bool, typer.Option("--without-key", help="Where the secrets key is kept apart.")] = False,
    as_json: Json = False,
) -> None:
    """Copy the database, the uploads, the secrets key and the built-in chain. Servers can go on running."""
    from muhur.runtime.maintenance import backups
    from muhur.runtime.opening import load_settings

    manifest = backups.back_up(
        load_settings(), folder.absolute(), say, with_files=not without_files, with_key=not without_key
    )
    _report("Backed up", folder, manifest, as_json)


def restore(folder: Annotated[Path, typer.Argument(help="What `muhur backup` wrote.")], as_json: Json = False) -> None:
    """Restore a backup into an empty database, SQLite or PostgreSQL."""
    from muhur.runtime.maintenance import backups
    from muhur.runtime.opening import load_settings

    _report("Restored", folder, backups.restore(load_settings(), folder.absolute(), say), as_json)


def say(progress: str) -> None:
    typer.echo(progress, err=True)


def _report(done: str, folder: Path, manifest: "Manifest", as_json: bool) -> None:
    if as_json:
        shown = manifest.model_dump(mode="json", include={"taken_at", "entries", "files"})
        typer.echo(json.dumps({"folder": str(folder), **shown, "secrets_key": manifest.has_key}))
    else:
        when = f"{manifest.taken_at:%Y-%m-%d %H:%M:%S} UTC"
        typer.echo(f"{done} {manifest.entries} ledger entries and {manifest.files or 'no'} files, as of {when}.")
