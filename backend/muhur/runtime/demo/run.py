"""`muhur demo`: the whole service, with sample data, in a folder that holds nothing else."""

import shutil
from pathlib import Path

import typer
from sqlalchemy import select

from muhur.base.platform import Platform
from muhur.base.refusals import SetupError
from muhur.base.roles import Role
from muhur.base.settings import Settings
from muhur.core.access.models import Staff
from muhur.core.chain.deployment import Deployment
from muhur.core.ledger.models import LedgerEntry
from muhur.core.people.models import Person
from muhur.runtime import server
from muhur.runtime.app import create_app
from muhur.runtime.demo import (
    credit,
    documents,
    events,
    inspections,
    meters,
    phone_pages,
    recycling,
    remedies,
    rounds,
    wiring,
)
from muhur.runtime.demo.cast import Cast
from muhur.runtime.demo.stage import Stage
from muhur.runtime.opening import load_settings, open_platform
from muhur.runtime.worker.supervisor import Supervisor
from muhur_oracle.ledger.entry import POLICY_KIND

DEFAULT_FOLDER = Path("muhur-demo")
STORIES = (meters, inspections, documents, recycling, remedies, events, credit, rounds)
"""In the order played. The stories after `documents` need no job, so they run while its documents are being read."""


def run(host: str, port: int, supervisor: Supervisor) -> None:
    settings = load_settings()
    if "data_dir" not in settings.model_fields_set:
        settings.data_dir = DEFAULT_FOLDER
    if settings.oracle_key or settings.ledger_address:
        raise SetupError(
            "the demo uses development keys on a local chain: unset MUHUR_ORACLE_KEY and MUHUR_LEDGER_ADDRESS"
        )
    with server.listening(settings, host, port) as address, server.sole_server(settings):
        cast = _claim(settings)
        phone_pages.keep_messages_here(settings, address.local_url)
        with open_platform(settings, needs_key=True) as platform:
            with platform.db.write() as session:
                cast.store(session)
            platform.features = [*platform.features, wiring.FEATURE]
            app = create_app(platform)
            app.state.demo = cast
            with server.connected(platform, embed=True), server.serving(app, address, supervisor):
                typer.echo(f"The Mühür demo is at {settings.public_url or address.local_url}/app")
                if not cast.complete:
                    typer.echo("Making the sample data…", err=True)
                    _seed(platform, cast)
                app.state.ready.set()
                _introduce(platform, cast)
                supervisor.watch()


def _claim(settings: Settings) -> Cast:
    """The demo's cast as stored in the folder. A new one if the folder is unused, or its sample data is incomplete."""
    with open_platform(settings) as platform, platform.db.read() as session:
        cast, deployment = Cast.stored(session), Deployment.stored(session)
        kind = LedgerEntry.envelope["kind"].as_string()
        is_used = deployment is not None or any(
            session.scalar(query.limit(1))
            for query in (
                select(Person.id),
                select(Staff.id),
                select(LedgerEntry.id).where(kind != POLICY_KIND, ~kind.startswith("key.")),
            )
        )
    where = settings.data_dir if settings.database_url is None else "the database at MUHUR_DATABASE_URL"
    if cast is None and is_used:
        raise SetupError(f"{where} holds real data, so the demo will not use it; set MUHUR_DATA_DIR to an empty folder")
    if cast is not None and not cast.complete:
        if settings.database_url is not None:
            raise SetupError(f"{where} holds sample data that was cut short; empty it and start again")
        for name in ("chain", "files"):
            shutil.rmtree(settings.data_dir / name, ignore_errors=True)
        for pattern in ("jobs.sqlite*", "muhur.sqlite*"):
            for file in settings.data_dir.glob(pattern):
                file.unlink()
    return cast if cast is not None and cast.complete else Cast()


def _seed(platform: Platform, cast: Cast) -> None:
    stage = Stage(platform, cast)
    for role in (Role.ADMIN, Role.CLERK, Role.AUDITOR):
        stage.hire(role)
    for story in STORIES:
        story.play(stage)
    stage.wait_for_jobs()
    stage.wait_for_seal()
    cast.complete = True
    with platform.db.write() as session:
        cast.store(session)


def _introduce(platform: Platform, cast: Cast) -> None:
    chain, ledger = platform.chain, platform.chain.deployment.addresses["Ledger"]
    lines = [
        "Ready. On the first page, start as a new subscriber or as a sample citizen. Staff (username, password):",
        *(f"  {staff.username:<12} {staff.password}" for staff in cast.staff),
        f"Other commands reach this demo with MUHUR_DATA_DIR={platform.settings.data_dir}",
        f"Check a receipt: muhur verify FILE --rpc {chain.public_url or 'URL'} --ledger {ledger}",
        "Ctrl-C stops it.",
    ]
    typer.echo("\n".join(lines))
