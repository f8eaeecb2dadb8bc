"""Bringing a database to this release's schema."""

from enum import Enum, auto
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from alembic.util import CommandError
from sqlalchemy import Connection

from muhur.base.database.engine import Database
from muhur.base.database.queries import advisory_lock
from muhur.base.refusals import SetupError

WAIT_AT_START_SECONDS = 600
"""A process that starts may have to wait for another one's migration."""


class Schema(Enum):
    NONE = auto()
    OLDER = auto()
    CURRENT = auto()
    NEWER = auto()


def alembic_config(connection: Connection) -> Config:
    config = Config()
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    config.attributes["connection"] = connection
    return config


def schema_of(connection: Connection) -> Schema:
    """Whether the database's schema is missing, current, older than this release's or newer."""
    found = set(MigrationContext.configure(connection).get_current_heads())
    scripts = ScriptDirectory.from_config(alembic_config(connection))
    if not found:
        return Schema.NONE
    if found == set(scripts.get_heads()):
        return Schema.CURRENT
    return Schema.OLDER if found <= {script.revision for script in scripts.walk_revisions()} else Schema.NEWER


def migrate(db: Database) -> None:
    with db.write(wait_seconds=WAIT_AT_START_SECONDS) as session:
        advisory_lock(session, "migrations")
        try:
            command.upgrade(alembic_config(session.connection()), "heads")
        except CommandError as error:
            raise SetupError(f"the database comes from a newer release of Mühür ({error})") from None
