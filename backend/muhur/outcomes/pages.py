from fastapi import Request, Response

from muhur import typed
from muhur.cases.models import Outcome
from muhur.database.queries import find
from muhur.outcomes import service
from muhur.people.access import CaseWorker
from muhur.rules.models import StoredEvent
from muhur.web.context import Field, Id, PlatformOf, page_router
from muhur.web.rendering import redirect
from muhur_oracle.rules.fields import Desk

router = page_router("/staff/outcomes")


@router.post("/{event_id}")
def mark(request: Request, platform: PlatformOf, staff: CaseWorker, event_id: Id, outcome: Field = "") -> Response:
    is_fraud = typed.choice(outcome, "outcome", Outcome) is Outcome.FRAUD
    with platform.db.write() as session:
        event = find(session, StoredEvent, event_id)
        payment, other = (event.reference, None) if event.desk == Desk.PAYMENTS else (None, event.reference)
        service.note_labels(session, staff, int(service.label(session, payment, other, is_fraud, None)))
    place = f"decisions/{event.decision_id}" if event.decision_id else event.desk
    return redirect(request, f"/app/staff/{place}")
