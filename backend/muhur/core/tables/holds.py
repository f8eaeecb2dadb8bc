"""While an import is checked and saved in steps, nobody else may change the tables that its rows depend on."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, UpdateBase, event, select

from muhur.base.database.base import Base
from muhur.base.database.engine import Database
from muhur.base.feature import Feature
from muhur.base.refusals import N_, Refusal
from muhur.core.people.models import Person
from muhur.core.tables.models import ImportRun, Stage

RETRY_SECONDS = 30

_HOLDING = select(ImportRun.held_tables).where(
    ImportRun.finished_at.is_(None), ImportRun.stage.in_([Stage.CHECKING, Stage.SAVING])
)


class ImportUnderWay(Refusal):
    status = 503
    retry_after = RETRY_SECONDS
    message = N_("A file is being imported into these records. Nothing was saved; try again in %(seconds)s seconds.")


def enforce(db: Database, features: Sequence[Feature]) -> None:
    """Refuse each statement that would change a held table. A new person with no wallet passes: events add them."""
    may_be_held = {model.__tablename__ for feature in features for kind in feature.imports for model in kind.holds}

    def check(connection: Connection, statement: object, rows: list[Any], row: Any, _options: object) -> None:
        if not isinstance(statement, UpdateBase) or (name := getattr(statement.table, "name", "")) not in may_be_held:
            return
        if getattr(statement.table, "metadata", None) is not Base.metadata:
            return  # It is a migration's, which may run before there is a table of runs.
        is_new_person = statement.is_insert and name == Person.__tablename__
        if not is_new_person or any(each.get("wallet") for each in rows or [row]):
            _require_free(connection, {name})

    if db.is_sqlite:
        event.listen(db.writer, "before_execute", check)


def require_free(connection: Connection, models: Sequence[type[Base]]) -> None:
    """Call it before a `Prepared` statement changes these tables, since `enforce` does not see one."""
    _require_free(connection, {model.__tablename__ for model in models})


def take(connection: Connection, models: Sequence[type[Base]]) -> None:
    """For an import in one transaction, which is refused as a whole and not at one of its rows."""
    if models:
        require_free(connection, models)
        exempt(connection)


def exempt(connection: Connection) -> None:
    """For a transaction of the import that holds the tables, or one that restores them together with its run."""
    connection.execution_options(holds_tables=True)


def is_held(connection: Connection, models: Sequence[type[Base]]) -> bool:
    return _is_held(connection, {model.__tablename__ for model in models})


def _is_held(connection: Connection, tables: set[str]) -> bool:
    if connection.dialect.name != "sqlite" or connection.get_execution_options().get("holds_tables"):
        return False
    return any(tables.intersection(held) for held in connection.scalars(_HOLDING).all())


def _require_free(connection: Connection, tables: set[str]) -> None:
    if _is_held(connection, tables):
        raise ImportUnderWay(seconds=RETRY_SECONDS)
