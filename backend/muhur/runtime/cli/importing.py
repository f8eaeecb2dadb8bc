"""`muhur import` and `muhur export`."""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from muhur.base.refusals import Refusal, SetupError
from muhur.runtime.cli.options import Json

if TYPE_CHECKING:
    from muhur.base.platform import Platform
    from muhur.core.tables.models import Stage
    from muhur.core.tables.service import ImportKind, ImportReport
    from muhur_oracle.tables import TableOptions

QUIET_ROWS = 1000
"""A file with fewer rows shows no progress."""

Encoding = Annotated[str | None, typer.Option(help="Such as utf-8 or windows-1254, where the file leaves it open.")]
DecimalMark = Annotated[Literal[",", "."] | None, typer.Option(help="Where the file leaves it open.")]
DayFirst = Annotated[bool | None, typer.Option("--day-first/--month-first", help="For dates such as 01/02/2026.")]
MappingFile = Annotated[Path | None, typer.Option(help="JSON that gives the file's own column names, codes and dates.")]


def import_file(
    kind: Annotated[str, typer.Argument(help="Such as enrolments, readings, risk_rules or events.")],
    file: Annotated[Path, typer.Argument(help="CSV, JSON, JSON Lines or xlsx.")],
    encoding: Encoding = None,
    decimal_mark: DecimalMark = None,
    day_first: DayFirst = None,
    mapping: MappingFile = None,
    as_json: Json = False,
) -> None:
    """Import a file: all of it, or nothing. Rows that are already there change nothing."""
    from muhur.core.tables import service
    from muhur.runtime.opening import load_settings, open_platform
    from muhur_oracle.tables import MAX_BYTES, TableError, TableOptions, read_mapping

    with file.open("rb") as opened:
        data = opened.read(MAX_BYTES + 1)
    with open_platform(load_settings()) as platform:
        kinds = service.kinds(platform)
        if kind not in kinds:
            raise SetupError(f"there is no kind {kind!r} to import; there are {', '.join(kinds)}")
        try:
            sources = read_mapping(mapping.read_bytes()) if mapping else {}
            options = TableOptions(encoding, decimal_mark, day_first, sources)
            report = _run(platform, kinds[kind], data, options)
        except TableError as error:
            raise SetupError(f"{file}: {error} Nothing was imported.") from None
    if as_json:
        typer.echo(json.dumps({name: value for name, value in asdict(report).items() if value not in (None, [], {})}))
        return
    if report.waiting_change:
        typer.echo(f"Nothing is in force yet: change {report.waiting_change} waits for another person's approval.")
    else:
        typer.echo(f"{report.added} added, {report.unchanged} already there.")
        if kinds[kind].note:
            typer.echo(kinds[kind].note, err=True)
    if report.skipped_columns:
        typer.echo(f"Skipped columns, which {kind} does not have: {', '.join(report.skipped_columns)}.", err=True)
    for code, lines in report.remarks.items():
        typer.echo(f"{platform.words[f'remark.{code}']} Lines: {service.some_lines(lines)}", err=True)


def _run(platform: "Platform", kind: "ImportKind", data: bytes, options: "TableOptions") -> "ImportReport":
    """Import. If a row needs the contracts and no server has run yet, find or deploy them as a server would."""
    from muhur.base.roles import COMMAND_LINE
    from muhur.core.tables import runs, service
    from muhur.runtime import server
    from muhur.shared.accounts.service import NoContractsYet

    try:
        return runs.import_file(platform, kind, data, options, COMMAND_LINE, _ProgressLines())
    except service.RefusedRow as error:
        if not isinstance(error.refusal, NoContractsYet):
            raise
    with server.sole_server(platform.settings), server.connected(platform, embed=True):
        pass
    return runs.import_file(platform, kind, data, options, COMMAND_LINE, _ProgressLines())


class _ProgressLines:
    """For a large file, a line on stderr at each tenth of a stage."""

    def __init__(self) -> None:
        self._shown: tuple[str, int] | None = None

    def __call__(self, stage: "Stage", done: int, total: int) -> None:
        reached = stage, 10 * done // max(total, 1)
        if reached == self._shown:
            return
        if stage == "queued":
            typer.echo("Waiting for another import to end.", err=True)
        elif total >= QUIET_ROWS:
            if stage == "saving" and (self._shown is None or self._shown[0] != stage):
                typer.echo("The file is accepted. If this command is stopped, the service saves the rest.", err=True)
            typer.echo(f"{stage.capitalize()}: {done:,} of {total:,} rows.", err=True)
        self._shown = reached


def export(
    kind: Annotated[str, typer.Argument(help="Such as readings, events, decisions or fraud_cases.")],
    form: Annotated[
        Literal["csv", "csv-tr", "jsonl", "xlsx"],
        typer.Option("--format", help="xlsx suits any Excel, csv-tr a Turkish one, and csv programs."),
    ] = "csv",
    as_json: Annotated[bool, typer.Option("--json", help="The same as --format jsonl.")] = False,
    since: Annotated[str | None, typer.Option(help="The first day, such as 2026-03-01.")] = None,
    until: Annotated[str | None, typer.Option(help="The last day, which is included.")] = None,
) -> None:
    """Write a table to stdout. `muhur import` reads it back, if it has a kind of that name."""
    from muhur.base.days import Days
    from muhur.core.tables import exports, service
    from muhur.runtime.opening import load_settings, open_platform

    with open_platform(load_settings(), create=False) as platform, platform.db.read() as session:
        kinds = service.exports(platform)
        if (chosen := kinds.get(kind)) is None:
            raise SetupError(f"there is no kind {kind!r} to export; there are {', '.join(kinds)}")
        if (since or until) and not chosen.has_dates:
            dated = ", ".join(name for name, found in kinds.items() if found.has_dates)
            raise SetupError(f"{kind} is exported whole; --since and --until are for {dated}")
        try:
            days = Days.typed(platform.settings.timezone, since, until)
        except Refusal as refusal:
            raise SetupError(f"--{refusal.field}: {refusal}") from None
        form = "jsonl" if as_json else form
        if form == "xlsx" and sys.stdout.isatty():
            raise SetupError(f"a workbook is no text: add > {kind}.xlsx")
        exports.write(platform, form, chosen.columns, chosen.rows(platform, session, days), sys.stdout.buffer)
