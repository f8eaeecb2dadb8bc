from fastapi import Request, Response

from muhur.base import typed
from muhur.base.database.queries import find
from muhur.base.refusals import N_
from muhur.base.stale_pages import ChangedMeanwhile, is_stale
from muhur.core.access.guards import CaseWorker
from muhur.core.web.context import Field, Id, PlatformOf, page_router
from muhur.core.web.rendering import redirect
from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.screening.engine.outcomes import service
from muhur.shared.cases.models import Outcome
from muhur_oracle.rules.fields import Desk

router = page_router("/staff/outcomes")


@router.post("/{event_id}")
def mark(
    request: Request, platform: PlatformOf, staff: CaseWorker, event_id: Id, outcome: Field = "", seen: Field = ""
) -> Response:
    is_fraud = typed.choice(outcome, "outcome", Outcome) is Outcome.FRAUD
    with platform.db.write() as session:
        event = find(session, StoredEvent, event_id, lock=True)
        known = service.of_event(session, event.id)
        if known and known[-1].is_fraud != is_fraud and is_stale(seen, len(known)):
            change = N_("A new outcome has come from %(source_word)s. This now counts as: %(outcome_word)s.")
            holds = Outcome.FRAUD if known[-1].is_fraud else Outcome.NOT_FRAUD
            raise ChangedMeanwhile(
                change,
                source_word=f"outcome.{max(known, key=lambda one: one.id).source}",
                outcome_word=f"result.{holds.lower()}",
            )
        payment, other = (event.reference, None) if event.desk == Desk.PAYMENTS else (None, event.reference)
        service.note_labels(session, staff, int(service.label(session, payment, other, is_fraud, None)))
    return redirect(request, event.url)
