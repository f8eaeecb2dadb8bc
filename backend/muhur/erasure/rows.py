"""A person's rows and files, found by the foreign keys of the tables that `tables.OWNED` names."""

from collections.abc import Iterator

from sqlalchemy import JSON, ColumnElement, Table, Text, cast, delete, select, update
from sqlalchemy.orm import Session

from muhur.database.base import Base
from muhur.erasure.tables import FILES, OWNED


def files_of(session: Session, person_id: int) -> set[str]:
    found: set[str] = set()
    for name, columns in FILES.items():
        table = Base.metadata.tables[name]
        for row in session.execute(select(*table.c[columns]).where(_is_theirs(table, person_id))):
            found.update(file for value in row for file in (value if isinstance(value, list) else [value]) if file)
    return found


def in_use(session: Session, files: set[str]) -> Iterator[str]:
    """A file is named by its content, so two people who sent the same one share it."""
    for name, columns in FILES.items():
        for column in Base.metadata.tables[name].c[columns]:
            if isinstance(column.type, JSON):
                for file in files:
                    if session.scalar(select(column).where(cast(column, Text).contains(file)).limit(1)):
                        yield file
            else:
                yield from session.scalars(select(column).where(column.in_(files)).distinct())


def remove(session: Session, person_id: int) -> int:
    """Returns how many there were. Others' rows that point at one, as a repeated photo does, stop pointing."""
    removed = 0
    for table in Base.metadata.sorted_tables:
        for key in table.foreign_keys:
            target = key.column.table
            if key.parent.nullable and target.name in OWNED and OWNED.get(table.name) != key.parent.name:
                theirs = select(key.column).where(_is_theirs(target, person_id)).correlate(None)
                session.execute(update(table).where(key.parent.in_(theirs)).values({key.parent: None}))
    for table in reversed(Base.metadata.sorted_tables):
        if table.name in OWNED:
            removed += session.connection().execute(delete(table).where(_is_theirs(table, person_id))).rowcount
    return removed


def _is_theirs(table: Table, person_id: int) -> ColumnElement[bool]:
    column = table.c[OWNED[table.name]]
    [target] = [key.column for key in column.foreign_keys]
    if target.table.name == "people":
        return column == person_id
    return column.in_(select(target).where(_is_theirs(target.table, person_id)).correlate(None))
