"""Finding decisions: by the filters of their list, and in the search box."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Query
from sqlalchemy import Select, and_, select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.database import paging
from muhur.base.database.plans import FEW, count_few, unindexed
from muhur.base.days import TimeRange
from muhur.base.feature import Found
from muhur.base.roles import Actor
from muhur.core.ledger.models import Decision
from muhur.core.people import service as people
from muhur.core.web.context import Code, TimesOf

_NUMBER = re.compile(r"#?\s*([0-9]{1,18})")


@dataclass(frozen=True)
class Wanted:
    user_id: str | None
    kind: str
    imported_as: str | None
    times: TimeRange

    def page(
        self,
        session: Session,
        person: int | None,
        among: Select[int] | None,
        cursor: int | None,
        limit: int = paging.PAGE_SIZE,
    ) -> paging.Page[Decision]:
        """`among` is from `FilteredDecisions`."""
        person = people.id_filter(session, person, self.user_id)
        equal = [(Decision.person_id, person), (Decision.reference, self.imported_as)]
        conditions = [column == value for column, value in equal if value is not None]
        if among is not None and among.whereclause is not None:
            conditions.append(among.whereclause)
        if self.kind:
            of_kind = select(Decision.id).filter_by(kind=self.kind)
            is_common = (self.times.is_set or person is not None) and count_few(session, of_kind) == FEW
            conditions.append((unindexed(session, Decision.kind) if is_common else Decision.kind) == self.kind)
        if not self.times.is_set:
            return paging.newest_first(session, Decision, select(Decision).where(*conditions), cursor, limit)
        matches = and_(self.times.cover(Decision.created_at), *conditions)
        return paging.latest_first(session, Decision, Decision.created_at, matches, cursor, limit)


async def _wanted(
    times: TimesOf,
    user_id: Annotated[str | None, Query(description="The id of the user whom it is about.")] = None,
    kind: Annotated[Code, Query(description="Such as `payment`, `event` or `citizen.enrolled`.")] = "",
    imported_as: Annotated[str, Query(description="Its id in the system that it was imported from.")] = "",
) -> Wanted:
    return Wanted(user_id and user_id.strip(), kind, typed.optional_text(imported_as, "imported_as"), times)


WantedOf = Annotated[Wanted, Depends(_wanted)]


def find_decisions(session: Session, _actor: Actor, words: str, _limit: int) -> Iterator[Found]:
    """By its number, with or without #, or by the id that it was imported with."""
    is_named = Decision.reference == words
    if number := _NUMBER.fullmatch(words):
        is_named |= Decision.id == int(number[1])
    for decision in session.scalars(select(Decision).where(is_named).order_by(Decision.id)):
        label = " · ".join(filter(None, [f"#{decision.id}", decision.reference, decision.person.name]))
        yield Found("decision", decision.id, label, f"/app/staff/decisions/{decision.id}")
