"""Stored events, in time order, each with the values that a rule would have seen."""

from collections.abc import Collection, Iterator
from datetime import datetime, timedelta, tzinfo
from decimal import Decimal
from itertools import starmap
from typing import NamedTuple

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from muhur.base.long_runs import Progress
from muhur.desks.screening.engine.counting import linked_frauds
from muhur.desks.screening.engine.intake import anomalies
from muhur.desks.screening.engine.lookups import service as lookups
from muhur.desks.screening.engine.models import REJECTED, StoredEvent
from muhur.desks.screening.engine.outcomes import service as outcomes
from muhur_oracle.rules import anomaly, derived, evidence, links
from muhur_oracle.rules.counters import Counter
from muhur_oracle.rules.fields import Desk
from muhur_oracle.rules.memory import Labels, Memory

BATCH = 250
CHOSEN_BATCH = 50
"""Smaller, so that `progress` can stop a replay that someone waits for."""

_DESKS = {desk.value: desk for desk in Desk}


class Past(NamedTuple):
    id: int
    at: datetime
    values: dict[str, str]
    value: Decimal | None
    decision_id: int | None
    action: str | None
    labels: Labels


class Chosen(NamedTuple):
    """The ids of a few events to replay, and of all the events that their counters see."""

    events: set[int]
    history: set[int]


def counters_for(session: Session, desk: Desk, fields: Collection[str]) -> set[Counter]:
    has_forest = anomaly.FIELD in fields and anomalies.forest(session, desk) is not None
    return {*filter(None, map(Counter.named, fields)), *(anomaly.COUNTERS if has_forest else ())}


def replay(
    session: Session,
    desk: Desk,
    span: tuple[datetime, datetime],
    fields: Collection[str],
    zone: tzinfo,
    progress: Progress,
    chosen: Chosen | None = None,
) -> Iterator[Past]:
    """The desk's stored events in `span`, in time order, each with the values that a rule would have seen.

    For a decided event, counters include only what had arrived by then. For imported history, they include everything
    that happened before it. What could not be looked up then, such as a rate, comes from today's tables.
    With `chosen`, no other events are read, and only the rows of those tables that these need.
    """
    start, end = span
    forest = anomalies.forest(session, desk) if anomaly.FIELD in fields else None
    counters = counters_for(session, desk, fields)
    memory = Memory(counters, desk)
    tables = None if chosen else lookups.in_memory(session, {*fields, *memory.other_subjects})
    lead = max((counter.window for counter in counters), default=timedelta())
    within = [StoredEvent.desk.in_(memory.desks), StoredEvent.at >= start - lead, StoredEvent.at < end]
    if chosen:
        within = [StoredEvent.id.in_(chosen.events | chosen.history)]
    count, done = session.scalars(select(func.count()).where(*within)).one(), 0
    labels, reads_time = outcomes.of_events(session, *within), not derived.OF_TIME.isdisjoint(fields)
    reads_links = links.FIELD in fields
    linked = linked_frauds.of_span(session, desk, span, lambda: progress(0)) if reads_links and not chosen else {}

    names = ("id", "desk", "at", "value", "sent", "derived", "decision_id", "action")
    query = select(*(getattr(StoredEvent, name) for name in names)).where(*within)
    size = CHOSEN_BATCH if chosen else BATCH
    query = query.order_by(StoredEvent.at, StoredEvent.id).execution_options(yield_per=size)
    for rows in session.connection().execute(query).partitions():
        batch, arrivals = [], [(evidence.standardised(row.sent), row.at.astimezone(zone).date()) for row in rows]
        looked_up = starmap(tables.of, arrivals) if tables else lookups.look_up(session.connection(), arrivals)
        if reads_links and chosen:
            linked = linked_frauds.of_stored(session.connection(), chosen.events.intersection(row.id for row in rows))
        for row, (sent, _), found in zip(rows, arrivals, looked_up, strict=True):
            turn, at_desk, at, value, _, then, decision_id, action = row
            values = found | then | sent
            present = derived.occurrence(_DESKS[at_desk], values, at, memory.other_subjects)
            memory.add(present, turn, known := labels.get(turn, ()))
            if at_desk == desk and at >= start and (chosen is None or turn in chosen.events):
                values |= memory.read(present, turn, on_arrival=decision_id is not None)
                values = derived.of_time(at, zone) | values if reads_time else values
                if reads_links and links.has_value(present.subjects):
                    values[links.FIELD] = str(linked.get(turn, 0))
                batch.append(Past(turn, at, values, value and Decimal(value), decision_id, action, known))
            if action == REJECTED:
                memory.reject(present, turn, known)
        if forest:
            _score(forest, [past.values for past in batch if anomaly.FIELD not in past.values])
        yield from batch
        progress((done := done + len(rows)) / max(count, done))


def _score(forest: anomaly.Forest, unscored: list[dict[str, str]]) -> None:
    payments = [(values, features) for values in unscored if (features := anomaly.features(values))]
    for (values, _), score in zip(payments, forest.scores([features for _, features in payments]), strict=True):
        values[anomaly.FIELD] = score
