import json
from typing import Any

from fastapi import Request, Response
from sqlalchemy.orm import Session

from muhur.auth.guards import RecordReader, SignedInCitizen
from muhur.chain import outbox
from muhur.database.queries import find, newest_first
from muhur.decisions import proofs, service
from muhur.decisions.models import Decision
from muhur.people.models import Person
from muhur.platform import Platform
from muhur.refusals import NotFound
from muhur.web.context import Code, Cursor, Id, IdFilter, PlatformOf, page_router
from muhur.web.rendering import render

router = page_router()


@router.get("/me/decisions")
def own_decisions(request: Request, platform: PlatformOf, citizen: SignedInCitizen, cursor: Cursor = None) -> Response:
    with platform.db.read() as session:
        page = newest_first(session, Decision, service.matching(citizen.id), cursor)
        return render(request, "decisions/own.html", page=page, sealed=proofs.sealed_size(session))


@router.get("/me/decisions/{decision_id}/receipt")
def own_receipt(platform: PlatformOf, citizen: SignedInCitizen, decision_id: Id) -> Response:
    with platform.db.read() as session:
        decision = find(session, Decision, decision_id)
        if decision.person_id != citizen.id:
            raise NotFound
        return _download(session, decision)


@router.get("/staff/decisions")
def decision_list(
    request: Request,
    platform: PlatformOf,
    _staff: RecordReader,
    person: IdFilter = None,
    kind: Code = "",
    cursor: Cursor = None,
) -> Response:
    kinds = [code.removeprefix("kind.") for code in platform.words if code.startswith("kind.")]
    with platform.db.read() as session:
        page = newest_first(session, Decision, service.matching(person, kind), cursor)
        sealed, entries = proofs.sealed_size(session), proofs.count_entries(session)
        return render(request, "decisions/list.html", page=page, kinds=kinds, sealed=sealed, entries=entries)


@router.get("/staff/decisions/{decision_id}")
def decision_page(request: Request, platform: PlatformOf, _staff: RecordReader, decision_id: Id) -> Response:
    with platform.db.read() as session:
        return render(request, "decisions/decision.html", **details(session, find(session, Decision, decision_id)))


@router.get("/staff/decisions/{decision_id}/receipt")
def staff_receipt(platform: PlatformOf, _staff: RecordReader, decision_id: Id) -> Response:
    with platform.db.read() as session:
        return _download(session, find(session, Decision, decision_id))


def details(session: Session, decision: Decision | None) -> dict[str, Any]:
    """What a page needs to show a decision with its seal and its transactions."""
    return {
        "decision": decision,
        "checkpoint": proofs.checkpoint_over(session, decision.entry) if decision else None,
        "actions": outbox.of_decision(session, decision.id) if decision else [],
    }


def of_person(_platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    page = newest_first(session, Decision, service.matching(person.id), None, limit=10)
    return {"page": page, "sealed": proofs.sealed_size(session)}


def _download(session: Session, decision: Decision) -> Response:
    return Response(
        json.dumps(proofs.receipt(session, decision.entry), indent=2) + "\n",
        media_type="application/json",
        headers={"Content-Disposition": f'attachment; filename="muhur-receipt-{decision.id}.json"'},
    )
