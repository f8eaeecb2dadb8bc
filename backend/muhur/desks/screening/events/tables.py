"""The `events` table, as history or to be decided on."""

from collections.abc import Iterator
from datetime import tzinfo
from typing import Any

from sqlalchemy.orm import Session

from muhur.base.platform import Platform
from muhur.base.roles import PERSON_READERS, Role
from muhur.core.tables import history
from muhur.core.tables.service import ImportKind
from muhur.desks.screening.engine import tables
from muhur.desks.screening.engine.intake import views
from muhur.desks.screening.engine.intake.arrivals import Arrival
from muhur.desks.screening.engine.lists import expiry
from muhur.desks.screening.engine.models import StoredEvent
from muhur_oracle.rules import files
from muhur_oracle.rules.evidence import Event
from muhur_oracle.rules.fields import Desk
from muhur_oracle.tables import Row


def _arrival(row: Row, zone: tzinfo) -> Arrival:
    return Arrival.of(files.from_row(Event, row), zone)


def _export(_platform: Platform, session: Session) -> Iterator[dict[str, Any]]:
    names = [column.name for column in files.EVENT_COLUMNS]
    return (
        views.as_sent(event, names) for event in history.every(session, StoredEvent, StoredEvent.desk == Desk.EVENTS)
    )


EVENTS = ImportKind(
    "events",
    files.EVENT_COLUMNS,
    tables.remembering(_arrival),
    prepare=files.with_meta_as_text,
    is_divisible=True,
    export=_export,
    roles=[Role.ANALYST],
    other_readers=PERSON_READERS,
    note="These are history: counters see them, and no rule ran. `muhur import new_events FILE` decides on them.",
)
NEW_EVENTS = ImportKind(
    "new_events",
    files.EVENT_COLUMNS,
    add_all=tables.deciding(_arrival),
    before_transaction=expiry.remove,
    order_by="timestamp",
    is_divisible=True,
    prepare=files.with_meta_as_text,
    roles=[Role.ANALYST],
)
