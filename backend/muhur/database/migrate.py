"""Bringing a database to this release's schema."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import Connection

from muhur.database.engine import Database
from muhur.database.queries import take_turn
from muhur.refusals import SetupError


def alembic_config(connection: Connection) -> Config:
    config = Config()
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    config.attributes["connection"] = connection
    return config


def migrate(db: Database) -> None:
    with db.write() as session:
        take_turn(session, "migrations")
        try:
            command.upgrade(alembic_config(session.connection()), "heads")
        except CommandError as error:
            raise SetupError(f"the database comes from a newer release of Mühür ({error})") from None
