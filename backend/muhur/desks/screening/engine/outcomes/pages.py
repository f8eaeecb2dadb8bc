from fastapi import Request, Response

from muhur.base import typed
from muhur.base.database.queries import find
from muhur.core.access.guards import CaseWorker
from muhur.core.web.context import Field, Id, PlatformOf, page_router
from muhur.core.web.rendering import redirect
from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.screening.engine.outcomes import service
from muhur.shared.cases.models import Outcome
from muhur_oracle.rules.fields import Desk

router = page_router("/staff/outcomes")


@router.post("/{event_id}")
def mark(request: Request, platform: PlatformOf, staff: CaseWorker, event_id: Id, outcome: Field = "") -> Response:
    is_fraud = typed.choice(outcome, "outcome", Outcome) is Outcome.FRAUD
    with platform.db.write() as session:
        event = find(session, StoredEvent, event_id)
        payment, other = (event.reference, None) if event.desk == Desk.PAYMENTS else (None, event.reference)
        service.note_labels(session, staff, int(service.label(session, payment, other, is_fraud, None)))
    return redirect(request, event.url)
