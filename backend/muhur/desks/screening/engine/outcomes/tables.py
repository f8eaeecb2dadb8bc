"""The `outcomes` table."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base.platform import Platform
from muhur.base.roles import PERSON_READERS, Actor, Role
from muhur.core.tables import history
from muhur.core.tables.service import ImportKind
from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.screening.engine.outcomes import service
from muhur.desks.screening.engine.outcomes.models import KnownOutcome
from muhur_oracle.rules import files
from muhur_oracle.rules.fields import Desk
from muhur_oracle.tables import Row


def _add(platform: Platform, session: Session, row: Row, _actor: Actor) -> bool:
    known_at = row["known_at"] and history.moment(platform, row["known_at"])
    return service.label(session, row["payment_id"], row["event_id"], row["is_fraud"], known_at)


def _export(_platform: Platform, session: Session) -> Iterator[dict[str, Any]]:
    query = select(StoredEvent.desk, StoredEvent.reference, KnownOutcome.is_fraud, KnownOutcome.known_at).join_from(
        KnownOutcome, StoredEvent
    )
    for desk, reference, is_fraud, known_at in session.execute(
        query.order_by(KnownOutcome.id).execution_options(yield_per=1000)
    ):
        ids = {"payment_id": None, "event_id": None, "payment_id" if desk == Desk.PAYMENTS else "event_id": reference}
        yield {**ids, "is_fraud": is_fraud, "known_at": known_at}


OUTCOMES = ImportKind(
    "outcomes",
    files.OUTCOME_COLUMNS,
    _add,
    is_divisible=True,
    export=_export,
    roles=[Role.ANALYST],
    other_readers=PERSON_READERS,
)
