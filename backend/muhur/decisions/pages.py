import json
from typing import Any

from fastapi import Request, Response
from sqlalchemy.orm import Session

from muhur.auth.guards import SignedInCitizen
from muhur.chain import outbox
from muhur.database.queries import find, newest_first
from muhur.decisions import proofs, service
from muhur.decisions.models import Decision
from muhur.people.access import Reader
from muhur.refusals import NotFound
from muhur.rules import explanation
from muhur.rules.store import POLICY as RULES
from muhur.web.context import Code, Cursor, Id, IdFilter, PlatformOf, page_router
from muhur.web.rendering import phrasing, render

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
        return _download(session, decision, secret_policy=RULES)


@router.get("/staff/decisions")
def decision_list(
    request: Request,
    platform: PlatformOf,
    _staff: Reader,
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
def decision_page(request: Request, platform: PlatformOf, _staff: Reader, decision_id: Id) -> Response:
    with platform.db.read() as session:
        decision = find(session, Decision, decision_id)
        explained = explanation.of(session, decision, phrasing(request))
        return render(request, "decisions/decision.html", explained=explained, **details(session, decision))


@router.get("/staff/decisions/{decision_id}/receipt")
def staff_receipt(platform: PlatformOf, _staff: Reader, decision_id: Id) -> Response:
    with platform.db.read() as session:
        return _download(session, find(session, Decision, decision_id))


def details(session: Session, decision: Decision | None) -> dict[str, Any]:
    """What a page needs to show a decision with its seal and its transactions."""
    return {
        "decision": decision,
        "checkpoint": proofs.checkpoint_over(session, decision.entry) if decision else None,
        "actions": outbox.of_decision(session, decision.id) if decision else [],
    }


def _download(session: Session, decision: Decision, secret_policy: str | None = None) -> Response:
    """The rules and their lists would tell a fraudster what to avoid, and they name other people."""
    receipt = proofs.receipt(session, decision.entry)
    if (policy := receipt["envelope"]["policy"]) and policy["name"] == secret_policy:
        del receipt["policy"]
    return Response(
        json.dumps(receipt, indent=2) + "\n",
        media_type="application/json",
        headers={"Content-Disposition": f'attachment; filename="muhur-receipt-{decision.id}.json"'},
    )
