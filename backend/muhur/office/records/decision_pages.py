import json
from collections.abc import Collection

from fastapi import Request, Response
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.database.paging import newest_first
from muhur.base.database.queries import find
from muhur.base.refusals import NotFound
from muhur.core.access.guards import PersonReader, SignedInCitizen
from muhur.core.ledger import decisions, proofs
from muhur.core.ledger.models import Decision
from muhur.core.web.context import Cursor, Id, IdFilter, PlatformOf, page_router
from muhur.core.web.decision_filters import FilteredDecisions
from muhur.core.web.decision_views import details
from muhur.core.web.rendering import phrasing, render
from muhur.desks.screening.engine import explanation
from muhur.desks.screening.engine.lists import event_values
from muhur.office.records import finding
from muhur.shared.cases import service as cases

router = page_router()


@router.get("/me/decisions")
def own_decisions(request: Request, platform: PlatformOf, citizen: SignedInCitizen, cursor: Cursor = None) -> Response:
    with platform.db.read() as session:
        page = newest_first(session, Decision, decisions.matching(citizen.id), cursor)
        return render(request, "records/own_decisions.html", page=page, sealed=proofs.sealed_size(session))


@router.get("/me/decisions/{decision_id}/receipt")
def own_receipt(platform: PlatformOf, citizen: SignedInCitizen, decision_id: Id) -> Response:
    with platform.db.read() as session:
        decision = find(session, Decision, decision_id)
        if decision.person_id != citizen.id:
            raise NotFound
        return _download(session, decision, [name for name, kind in platform.policies.items() if kind.is_secret])


@router.get("/staff/decisions")
def decision_list(
    request: Request,
    platform: PlatformOf,
    _staff: PersonReader,
    wanted: finding.WantedOf,
    among: FilteredDecisions,
    person: IdFilter = None,
    cursor: Cursor = None,
) -> Response:
    kinds = [code.removeprefix("kind.") for code in platform.words if code.startswith("kind.")]
    kinds.sort(key=lambda kind: typed.search_form(phrasing(request).word(f"kind.{kind}")))
    with platform.db.read() as session:
        page = wanted.page(session, person, among, cursor)
        sealed, entries = proofs.sealed_size(session), proofs.count_entries(session)
        return render(
            request,
            "records/decisions.html",
            page=page,
            kinds=kinds,
            times=wanted.times,
            sealed=sealed,
            entries=entries,
        )


@router.get("/staff/decisions/{decision_id}")
def decision_page(request: Request, platform: PlatformOf, _staff: PersonReader, decision_id: Id) -> Response:
    with platform.db.read() as session:
        decision = find(session, Decision, decision_id)
        explained = explanation.of(session, decision, phrasing(request))
        listed = explained and explained.event and event_values.of(session, explained.event)
        shown = details(session, decision)
        shown["cases"] = session.scalars(cases.holding(decision.id)).all()
        return render(request, "records/decision.html", explained=explained, listed=listed, **shown)


@router.get("/staff/decisions/{decision_id}/receipt")
def staff_receipt(platform: PlatformOf, _staff: PersonReader, decision_id: Id) -> Response:
    with platform.db.read() as session:
        return _download(session, find(session, Decision, decision_id))


def _download(session: Session, decision: Decision, secret_policies: Collection[str] = ()) -> Response:
    receipt = proofs.receipt(session, decision.entry)
    if (policy := receipt["envelope"]["policy"]) and policy["name"] in secret_policies:
        del receipt["policy"]
    return Response(
        json.dumps(receipt, indent=2) + "\n",
        media_type="application/json",
        headers={"Content-Disposition": f'attachment; filename="muhur-receipt-{decision.id}.json"'},
    )
