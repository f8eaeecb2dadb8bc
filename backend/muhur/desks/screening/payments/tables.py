"""The `payments` table."""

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
from muhur.desks.screening.engine.models import StoredEvent
from muhur_oracle.rules import files
from muhur_oracle.rules.fields import Desk
from muhur_oracle.rules.payment import Payment
from muhur_oracle.tables import Row


def _arrival(row: Row, zone: tzinfo) -> Arrival:
    return Arrival.of(files.from_row(Payment, row), zone)


def _payments(_platform: Platform, session: Session) -> Iterator[dict[str, Any]]:
    names = [column.name for column in files.PAYMENT_COLUMNS]
    for payment in history.every(session, StoredEvent, StoredEvent.desk == Desk.PAYMENTS):
        yield views.as_sent(payment, names)


PAYMENTS = ImportKind(
    "payments",
    files.PAYMENT_COLUMNS,
    tables.remembering(_arrival),
    prepare=files.with_meta_as_text,
    is_divisible=True,
    export=_payments,
    roles=[Role.ANALYST],
    other_readers=PERSON_READERS,
    note="These are history: counters see them, and no rule ran.",
)
