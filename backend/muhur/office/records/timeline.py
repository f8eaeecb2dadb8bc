"""All that happened to one person, at every desk, in one order."""

from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base.database.base import Record
from muhur.base.platform import Platform
from muhur.core.ledger.models import Decision
from muhur.core.people.models import Person
from muhur.desks.screening.engine.models import StoredEvent
from muhur.shared.cases.models import Case, CaseStep
from muhur.shared.messages.models import Notification

LENGTH = 30


class Moment(NamedTuple):
    at: datetime
    kind: str
    record: Record


def of_person(_platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    steps = select(CaseStep).join(Case).where(Case.person_id == person.id, CaseStep.action != "joined")
    queries: dict[str, Any] = {
        "decision": select(Decision).filter_by(person_id=person.id).order_by(Decision.id.desc()),
        "step": steps.order_by(CaseStep.id.desc()),
        "message": select(Notification).filter_by(person_id=person.id).order_by(Notification.id.desc()),
    }
    moments = [
        Moment(record.created_at, kind, record)
        for kind, query in queries.items()
        for record in session.scalars(query.limit(LENGTH))
    ]
    imported = select(StoredEvent).filter_by(person_id=person.id, decision_id=None).order_by(StoredEvent.at.desc())
    moments += [Moment(event.at, "event", event) for event in session.scalars(imported.limit(LENGTH))]
    moments = sorted(moments, key=lambda moment: moment.at, reverse=True)[:LENGTH]
    decided = [moment.record.id for moment in moments if moment.kind == "decision"]
    events = session.scalars(select(StoredEvent).where(StoredEvent.decision_id.in_(decided)))
    return {"moments": moments, "events": {event.decision_id: event for event in events}}
