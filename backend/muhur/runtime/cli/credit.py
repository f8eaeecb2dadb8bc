"""`muhur credit`."""

import json
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from muhur.base.refusals import Refusal, SetupError
from muhur.runtime.cli.options import Json

if TYPE_CHECKING:
    from muhur.desks.credit.models import Run

app = typer.Typer(help="Credit scores.", no_args_is_help=True)


@app.command()
def run(
    as_of: Annotated[str | None, typer.Option(metavar="DATE", help="Score that day, and see nothing later.")] = None,
    as_json: Json = False,
) -> None:
    """Run the daily batch. However often it runs, no score moves twice in a day."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    from muhur.base import typed
    from muhur.base.roles import COMMAND_LINE
    from muhur.desks.credit import runs
    from muhur.runtime.opening import load_settings, open_platform

    try:
        given = None if as_of is None else typed.day(as_of, "as_of")
    except Refusal as refusal:
        raise SetupError(f"--as-of: {refusal}") from None
    console = Console(stderr=True)
    bar = Progress(*Progress.get_default_columns(), MofNCompleteColumn(), console=console)
    with open_platform(load_settings(), create=False) as platform:
        day = given or runs.today(platform)
        with platform.db.read() as session:
            task = bar.add_task(str(day), total=runs.count_accounts(session, day))

        def show(working: "Run") -> None:
            bar.update(task, description=str(working.day), completed=working.tally["scanned"])
            bar.start()

        try:
            report = runs.run_now(platform, COMMAND_LINE.id, day, show)
        finally:
            if bar.live.is_started:
                bar.stop()
    typer.echo(
        report.model_dump_json()
        if as_json
        else f"{report.day}: {report.scanned} scanned, {report.raised} raised, {report.lowered} lowered, "
        f"{report.unchanged} unchanged; spam in {report.spam.accounts}."
    )
    if report.failed:
        first = report.failures[0]
        raise SetupError(f"{report.failed} could not be scored, the first being {first.account!r}: {first.cause}")


@app.command()
def policy(name: Literal["formula", "calibrated"], as_json: Json = False) -> None:
    """Put one of the two ready policies in force, from the next run on."""
    from muhur.base.roles import COMMAND_LINE
    from muhur.core.ledger import policies
    from muhur.desks.credit.assessing import POLICY
    from muhur.runtime.opening import load_settings, open_platform
    from muhur.shared.changes import service as changes
    from muhur_oracle.judges.credit_policy import PRESETS

    with open_platform(load_settings(), create=False) as platform, platform.db.write() as session:
        waiting = changes.submit(platform, session, COMMAND_LINE, POLICY, PRESETS[name])
        now = policies.in_force(session, POLICY)
    if waiting:
        typer.echo(
            json.dumps({"waiting_change": waiting.id}) if as_json else f"Change {waiting.id} waits for approval."
        )
    else:
        typer.echo(json.dumps(now.reference) if as_json else f"Version {now.version} ({name}) is in force.")
