"""A person's rows and files, found by the foreign keys that features declare."""

from collections.abc import Iterator, Sequence
from typing import Any

from sqlalchemy import JSON, Column, ColumnElement, Table, Text, cast, delete, select, update
from sqlalchemy.orm import QueryableAttribute, Session

from muhur.base.database.base import Base
from muhur.base.feature import Feature
from muhur.base.refusals import SetupError


class PersonalRows:
    def __init__(self, features: Sequence[Feature]) -> None:
        """Raises `SetupError` if no feature declares a table, since an erasure would then leave the person in it."""
        declared = [feature.erasure for feature in features]
        keys = [_column(key) for each in declared for key in each.owned]
        self.owned = {key.table.name: key for key in keys}
        self._files = [_column(file) for each in declared for file in each.files]
        kept = {model.__tablename__ for each in declared for model in (*each.scrubbed, *each.public, *each.impersonal)}
        if unknown := sorted(Base.metadata.tables.keys() - self.owned.keys() - kept):
            raise SetupError(f"no feature's Erasure says what erasing a person does to the table {unknown[0]}")

    def files_of(self, session: Session, person_id: int) -> set[str]:
        found: set[str] = set()
        for column in self._files:
            for value in session.scalars(select(column).where(self.is_theirs(column.table, person_id))):
                found.update(filter(None, value if isinstance(value, list) else [value]))
        return found

    def in_use(self, session: Session, files: set[str]) -> Iterator[str]:
        """A file is named by its content, so two people who sent the same one share it."""
        for column in self._files:
            if isinstance(column.type, JSON):
                for file in files:
                    if session.scalar(select(column).where(cast(column, Text).contains(file)).limit(1)):
                        yield file
            else:
                yield from session.scalars(select(column).where(column.in_(files)).distinct())

    def remove(self, session: Session, person_id: int) -> int:
        """Delete the person's rows, and return how many there were.

        References to them from other people's rows, such as from a repeated photo, are set to NULL.
        """
        removed = 0
        for table in Base.metadata.sorted_tables:
            for key in table.foreign_keys:
                target = key.column.table
                if key.parent.nullable and target.name in self.owned and self.owned.get(table.name) is not key.parent:
                    theirs = select(key.column).where(self.is_theirs(target, person_id)).correlate(None)
                    session.execute(update(table).where(key.parent.in_(theirs)).values({key.parent: None}))
        for table in reversed(Base.metadata.sorted_tables):
            if table.name in self.owned:
                removed += session.connection().execute(delete(table).where(self.is_theirs(table, person_id))).rowcount
        return removed

    def is_theirs(self, table: Table, person_id: int) -> ColumnElement[bool]:
        column = self.owned[table.name]
        [target] = [key.column for key in column.foreign_keys]
        if target.table.name == "people":
            return column == person_id
        return column.in_(select(target).where(self.is_theirs(target.table, person_id)).correlate(None))


def _column(attribute: QueryableAttribute[Any]) -> Column[Any]:
    column: Column[Any] = attribute.class_.__table__.c[attribute.key]
    return column
