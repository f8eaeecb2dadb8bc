"""What a case's person did in the 30 days up to its last event. For a guest, what the same card or device did."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from statistics import median_low

from sqlalchemy import select
from sqlalchemy.orm import defer, lazyload

from muhur.base import days
from muhur.core.web import charts
from muhur.desks.screening.engine import money
from muhur.desks.screening.engine.models import StoredEvent
from muhur.shared.cases.evidence import Asked
from muhur.shared.cases.models import in_kurus
from muhur_oracle.rules.fields import Desk

DAYS, MOST_EVENTS = 30, 1000
"""The second is for each desk."""
NEW_VALUES = ("card", "device", "ip", "merchant")
_ONLY_IF_SHOWN = (defer(StoredEvent.derived), defer(StoredEvent.answer), lazyload(StoredEvent.person))


@dataclass(frozen=True)
class Usual:
    by: str
    """`person_id`, `card` or `device`."""
    chart: charts.OverTime
    is_in_lira: bool
    """Otherwise the chart counts events."""
    others: list[StoredEvent]
    """Those outside the case, the newest first."""
    amounts: list[Decimal]
    """Of those that came before the case's first event."""
    is_cut_short: bool
    seen_before: dict[str, set[str]]
    """For each of `NEW_VALUES` that any event before the case had, its values."""

    @property
    def median(self) -> Decimal:
        return median_low(self.amounts)


def of(asked: Asked, in_case: Sequence[StoredEvent]) -> Usual | None:
    """`in_case` has the case's newest events first."""
    if (subject := _subject(asked, in_case)) is None:
        return None
    zone = asked.platform.settings.timezone
    last = days.day_of(in_case[0].at if in_case else asked.case.created_at, zone)
    first = last - timedelta(days=DAYS - 1)
    theirs = select(StoredEvent).filter_by(**dict([subject])).where(days.Days(zone, first, last).cover(StoredEvent.at))
    theirs = theirs.order_by(StoredEvent.at.desc()).options(*_ONLY_IF_SHOWN)
    by_desk = [asked.session.scalars(theirs.filter_by(desk=desk).limit(MOST_EVENTS)).all() for desk in Desk]
    events = sorted((event for found in by_desk for event in found), key=lambda event: event.at, reverse=True)
    if not events:
        return None
    decided = set(asked.session.scalars(asked.decision_ids))
    others = [event for event in events if event.decision_id not in decided]
    earlier = [event for event in others if not in_case or event.at <= in_case[-1].at]
    lira = {event.id: money.lira_of_stored(event) for event in events}
    is_in_lira = any(lira.get(event.id) for event in in_case or events)
    sums = defaultdict[date, Counter[str]](Counter)
    for event in events:
        series = "in_case" if event.decision_id in decided else "usual"
        sums[days.day_of(event.at, zone)][series] += in_kurus(lira[event.id]) if is_in_lira else 100
    by_day = {day: {series: -(-kurus // 100) for series, kurus in each.items()} for day, each in sums.items()}
    values = {by: {getattr(event, by) for event in earlier} - {None} for by in NEW_VALUES}
    return Usual(
        subject[0],
        charts.over_time(by_day, first, last, ["usual", "in_case"]),
        is_in_lira,
        others,
        [amount for event in earlier if (amount := lira[event.id])],
        any(len(found) == MOST_EVENTS for found in by_desk),
        {by: seen for by, seen in values.items() if seen},
    )


def _subject(asked: Asked, in_case: Sequence[StoredEvent]) -> tuple[str, object] | None:
    if not asked.case.person.is_guest:
        return "person_id", asked.case.person_id
    return next(
        ((by, getattr(event, by)) for by in ("card", "device") for event in in_case if getattr(event, by)), None
    )
