"""`muhur import`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

import typer

from muhur.commands.options import Json
from muhur.refusals import SetupError

Encoding = Annotated[str | None, typer.Option(help="Such as utf-8 or windows-1254, where the file leaves it open.")]
DecimalMark = Annotated[Literal[",", "."] | None, typer.Option(help="Where the file leaves it open.")]
DayFirst = Annotated[bool | None, typer.Option("--day-first/--month-first", help="For dates such as 01/02/2026.")]


def import_file(
    kind: Annotated[str, typer.Argument(help="Such as enrolments or readings.")],
    file: Annotated[Path, typer.Argument(help="CSV, JSON, JSON Lines or xlsx.")],
    encoding: Encoding = None,
    decimal_mark: DecimalMark = None,
    day_first: DayFirst = None,
    as_json: Json = False,
) -> None:
    """Import a file: all of it, or nothing. Rows that are already there change nothing."""
    from muhur.auth.roles import COMMAND_LINE
    from muhur.imports import service
    from muhur.opening import load_settings, open_platform
    from muhur_oracle.tables import MAX_BYTES, TableError, TableOptions

    with file.open("rb") as opened:
        data = opened.read(MAX_BYTES + 1)
    with open_platform(load_settings()) as platform:
        kinds = service.kinds(platform)
        if kind not in kinds:
            raise SetupError(f"there is no kind {kind!r} to import; there are {', '.join(kinds)}")
        try:
            report = service.run(
                platform, kinds[kind], data, TableOptions(encoding, decimal_mark, day_first), COMMAND_LINE
            )
        except TableError as error:
            raise SetupError(f"{file}: {error} Nothing was imported.") from None
    typer.echo(json.dumps(asdict(report)) if as_json else f"{report.added} added, {report.unchanged} already there.")
