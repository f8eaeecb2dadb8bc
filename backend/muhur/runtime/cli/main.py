"""The `muhur` command. Each command imports what it needs when it runs, so that none pays for another."""

import logging
import sys

import typer

from muhur.base.refusals import Refusal, SetupError
from muhur.runtime import tuning
from muhur.runtime.cli import (
    access,
    audit,
    chain,
    credit,
    documents,
    importing,
    operating,
    rank_homes,
    read_meter,
    rules,
    running,
    secrets_key,
    watch,
)

app = typer.Typer(
    help="Mühür: a fraud platform whose decisions anyone can verify.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(running.demo)
app.command()(running.serve)
app.command()(running.worker)
app.command()(operating.doctor)
app.command()(operating.backup)
app.command()(operating.restore)
app.command()(read_meter.read_meter)
app.command()(documents.read_document)
app.command()(rank_homes.rank_homes)
app.command("import")(importing.import_file)
app.command()(importing.export)
app.command()(audit.verify)
app.command(cls=watch.Command)(watch.watch)
app.add_typer(audit.app, name="audit")
app.add_typer(rules.app, name="rules")
app.add_typer(credit.app, name="credit")
app.add_typer(chain.app, name="chain")
app.add_typer(chain.keystore, name="keystore")
app.add_typer(access.keys, name="keys")
app.add_typer(access.staff, name="staff")
app.add_typer(secrets_key.app, name="secrets")


def main() -> None:
    tuning.collect_less_often()
    # A command fails in one line. Servers and workers start a log of their own.
    logging.getLogger("muhur.base.files").addHandler(logging.NullHandler())
    try:
        app()
    except (SetupError, Refusal) as error:
        sys.exit(f"muhur: {error}")
    except OSError as error:
        sys.exit(f"muhur: {error.filename}: {error.strerror}" if error.filename else f"muhur: {error}")
