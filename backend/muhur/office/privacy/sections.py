"""The parts of a person's copy: one for each table that a feature declares as `Shown`."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Column, select
from sqlalchemy.orm import Session

from muhur.base.database.base import Base
from muhur.base.disclosure import Shown
from muhur.base.feature import Feature
from muhur.core.people.models import Person
from muhur.core.web.phrasing import Phrasing
from muhur.office.erasure.rows import PersonalRows

BATCH = 500


class Section(NamedTuple):
    shown: Shown
    columns: list[str]
    files: list[str]
    """Those of the columns that name a stored file, or a list of them."""

    @property
    def name(self) -> str:
        return str(self.shown.model.__tablename__)

    def rows(self, session: Session, owners: PersonalRows, person: Person, say: Phrasing) -> Iterator[dict[str, Any]]:
        shown, table = self.shown, Base.metadata.tables[self.name]
        is_theirs = shown.theirs(say.platform, person) if shown.theirs else owners.is_theirs(table, person.id)
        query = select(shown.model).where(is_theirs).order_by(*table.primary_key)
        query = query if shown.only is None else query.where(shown.only)
        for row in session.scalars(query.execution_options(yield_per=BATCH)):
            yield {
                **{name: getattr(row, name) for name in self.columns},
                **(shown.more(row, say) if shown.more else {}),
            }


def of(features: Sequence[Feature]) -> list[Section]:
    """The person's own details come first."""
    declared = [each for feature in features for each in feature.disclosure if isinstance(each, Shown)]
    linkable = {each.model.__tablename__ for each in declared} - {Person.__tablename__}
    files = {(file.class_, file.key) for feature in features for file in feature.erasure.files}

    def is_linkable(column: Column[Any]) -> bool:
        return all(key.column.table.name in linkable for key in column.foreign_keys)

    def section(shown: Shown) -> Section:
        left_out = {column.key for column in shown.without}
        table = Base.metadata.tables[shown.model.__tablename__]
        names = [each.name for each in table.c if each.name not in left_out and is_linkable(each)]
        return Section(shown, names, [name for name in names if (shown.model, name) in files])

    return sorted(map(section, declared), key=lambda each: each.shown.model is not Person)
