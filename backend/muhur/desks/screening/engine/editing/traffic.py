"""What recent events have: the keys of their `meta` with sample values, and their types. Every read is bounded."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from muhur.desks.screening.engine.counting import columns
from muhur.desks.screening.engine.editing.terms import KEY
from muhur.desks.screening.engine.models import StoredEvent
from muhur_oracle.rules.fields import META, Desk

SAMPLED = 1000
"""How many of a desk's newest events give the keys that the form offers."""
SEARCHED = 20_000
"""How many are searched for a key or a type before it is called unseen."""
MOST_OFFERED = 200
SAMPLES = 3


def details(session: Session, desk: Desk) -> dict[str, list[str]]:
    """The keys that a rule can name, the commonest first, each with its commonest values."""
    found = defaultdict[str, Counter[str]](Counter)
    newest = select(StoredEvent.sent).filter_by(desk=desk.value).order_by(StoredEvent.id.desc()).limit(SAMPLED)
    for sent in session.scalars(newest):
        for name, value in sent.items():
            if name.startswith(META):
                found[name.removeprefix(META)][value] += 1
    keys = sorted(filter(KEY.fullmatch, found), key=lambda key: (-found[key].total(), key))
    return {key: [value for value, _ in found[key].most_common(SAMPLES)] for key in keys[:MOST_OFFERED]}


def with_details(session: Session, desk: Desk, keys: Sequence[str]) -> Collection[str]:
    """Those of the keys that some recent event has."""
    query = select(*(func.count(columns.column(META + key)) for key in keys)).select_from(StoredEvent)
    counts = session.execute(query.where(StoredEvent.desk == desk.value, StoredEvent.id > _before(session, desk))).one()
    return [key for key, count in zip(keys, counts, strict=True) if count]


def event_types(session: Session) -> list[str]:
    """The types of recent service events, as counters name them, the commonest first."""
    query = select(StoredEvent.type).filter_by(desk=Desk.EVENTS.value).order_by(StoredEvent.id.desc())
    recent = query.limit(SEARCHED).subquery()
    return list(session.scalars(select(recent.c.type).group_by(recent.c.type).order_by(func.count().desc())))


def _before(session: Session, desk: Desk) -> int:
    newest = select(StoredEvent.id).filter_by(desk=desk.value).order_by(StoredEvent.id.desc())
    return session.scalar(newest.offset(SEARCHED).limit(1)) or 0
