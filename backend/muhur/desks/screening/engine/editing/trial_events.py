"""Choosing the events on which a rule is tried while it is typed: the newest, for as long as their history is small.

Only the history of those events' own subjects is read. An event comes with all that its counters see, or not at all.
"""

import time
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection
from datetime import datetime, timedelta
from functools import cache
from operator import itemgetter
from typing import Any, NamedTuple

from sqlalchemy import bindparam, null, select
from sqlalchemy.orm import Session

from muhur.base.database.prepared import Prepared
from muhur.desks.screening.engine.counting import columns
from muhur.desks.screening.engine.intake.past import Chosen
from muhur.desks.screening.engine.models import StoredEvent
from muhur_oracle.rules.counters import SUBJECTS, Counter
from muhur_oracle.rules.fields import META, Desk
from muhur_oracle.rules.memory import Memory

MOST_TRIED = 1000
MOST_HISTORY = 10_000
MOST_SCANNED = 50_000
"""How many of a desk's newest events are searched for a subject that has no index, such as `meta.email`."""


class Choice(NamedTuple):
    chosen: Chosen
    span: tuple[datetime, datetime] | None
    """None if no event is chosen."""
    has_events: bool
    is_exact: bool
    """False where the search for history took it that events arrived in the order of their times."""


def newest(
    session: Session, desk: Desk, merchant: str | None, counters: Collection[Counter], deadline: float
) -> Choice:
    """`deadline` is a time of `time.monotonic`, after which no more events are chosen."""
    windows = {each.by: each.window for each in sorted(counters, key=lambda each: each.window)}
    query = select(StoredEvent.id, StoredEvent.at, *(_subject(by).label(f"by_{n}") for n, by in enumerate(windows)))
    query = query.where(StoredEvent.desk == desk.value).limit(MOST_TRIED)
    if merchant is not None:
        query = query.where(StoredEvent.merchant == merchant).order_by(StoredEvent.at.desc())
    events = session.execute(query.order_by(StoredEvent.id.desc())).all()
    if not events:
        return Choice(Chosen(set(), set()), None, has_events=False, is_exact=True)
    earliest, histories = min(event.at for event in events), list[_Indexed | _Scanned]()
    for by, window in windows.items():
        desks = Memory([each for each in counters if each.by == by], desk).desks
        histories.append(
            _Indexed(session, by, desks) if by in SUBJECTS else _Scanned(session, by, desks, earliest - window)
        )
    times, history = dict[int, datetime](), set[int]()
    for event_id, at, *subjects in events:
        needed = _needed(at, list(zip(histories, subjects, windows.values(), strict=True)))
        if needed is None or len(history) + len(needed - history) > MOST_HISTORY or time.monotonic() > deadline:
            break
        times[event_id] = at
        history |= needed
    span = (min(times.values()), max(times.values()) + timedelta(microseconds=1)) if times else None
    return Choice(Chosen(set(times), history), span, True, all(each.is_exact for each in histories))


class _Indexed:
    """The events of one kind of subject that has an index. It gives each stretch of a subject's time only once."""

    is_exact = True

    def __init__(self, session: Session, by: str, desks: Collection[Desk]) -> None:
        self._connection, self._query, self._desks = session.connection(), _ids_of(by), desks
        self._given: dict[Any, tuple[datetime, datetime]] = {}

    def more(self, subject: Any, after: datetime, until: datetime) -> list[int] | None:
        if subject is None:
            return []
        first, last = self._given.get(subject, (until, until))
        self._given[subject] = min(first, after), max(last, until)
        asked = [
            {"subject": subject, "desk": desk.value, "after": start, "until": end}
            for start, end in [(after, first), (last, until)]
            for desk in self._desks
            if start < end
        ]
        return [event_id for (event_id,) in self._query.run_many(self._connection, asked)]


class _Scanned:
    """The same for a subject with no index, from one pass over the newest events."""

    def __init__(self, session: Session, by: str, desks: Collection[Desk], after: datetime) -> None:
        self._is_by_value = _is_by_value(by)
        self._events = defaultdict[Any, list[tuple[datetime, int]]](list)
        self._given: dict[Any, tuple[int, int]] = {}
        self._cuts: list[datetime] = []
        for desk in desks:
            of_desk = select(StoredEvent.id, StoredEvent.at).where(StoredEvent.desk == desk.value)
            cut = session.execute(of_desk.order_by(StoredEvent.id.desc()).offset(MOST_SCANNED).limit(1)).first()
            self._cuts += [cut.at] if cut else []
            query = of_desk.add_columns(_subject(by).label("subject"))
            query = query.where(StoredEvent.id > (cut.id if cut else 0), StoredEvent.at > after)
            for event_id, at, subject in session.connection().execute(query):
                self._events[subject].append((at, event_id))
        for events in self._events.values():
            events.sort()
        self.is_exact = not self._cuts

    def more(self, subject: Any, after: datetime, until: datetime) -> list[int] | None:
        """None if the time reaches back before the events that were scanned."""
        if subject is None and self._is_by_value:
            return []
        if any(after < cut for cut in self._cuts):
            return None
        events = self._events[subject]
        start, end = (bisect_right(events, moment, key=itemgetter(0)) for moment in (after, until))
        first, last = self._given.get(subject, (end, end))
        self._given[subject] = min(first, start), max(last, end)
        return [event_id for _, event_id in events[start:first] + events[last:end]]


def _needed(at: datetime, asked: list[tuple[_Indexed | _Scanned, Any, timedelta]]) -> set[int] | None:
    needed = set[int]()
    for history, subject, window in asked:
        if (more := history.more(subject, at - window, at)) is None:
            return None
        needed.update(more)
    return needed


def _is_by_value(by: str) -> bool:
    """Otherwise all events of the window are read, since a replay may look the value up or spell it anew."""
    return by in SUBJECTS or by == "cardBin" or by.startswith(META)


def _subject(by: str) -> Any:
    return columns.column(by) if _is_by_value(by) else null()


@cache
def _ids_of(by: str) -> Prepared:
    query = select(StoredEvent.id).where(columns.column(by) == bindparam("subject"))
    query = query.where(StoredEvent.desk == bindparam("desk"))
    query = query.where(StoredEvent.at > bindparam("after"), StoredEvent.at <= bindparam("until"))
    return Prepared(query.limit(MOST_HISTORY + 1))
