from typing import Any, Literal

from fastapi import Request, Response
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.database.paging import newest_first
from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.core.access.guards import CaseWorker, PersonReader
from muhur.core.people.models import Person
from muhur.core.web.context import Cursor, Field, Id, PlatformOf, page_router
from muhur.core.web.rendering import phrasing, redirect, render
from muhur.shared.cases import evidence, service
from muhur.shared.cases.models import Case, Outcome, Priority, Status
from muhur.shared.risk import blocks
from muhur.shared.risk import service as risk

router = page_router("/staff/cases")


@router.get("")
def case_list(
    request: Request,
    platform: PlatformOf,
    staff: PersonReader,
    status: Status | Literal["", "unclosed"] = "",
    priority: Priority | Literal[""] = "",
    whose: Literal["mine", ""] = "",
    cursor: Cursor = None,
) -> Response:
    with platform.db.read() as session:
        exactly = status if isinstance(status, Status) else None
        query = service.matching(exactly, None, priority or None, staff.staff_id if whose else None)
        query = query.where(Case.status != Status.CLOSED) if status == "unclosed" else query
        page = newest_first(session, Case, query, cursor)
        return render(request, "cases/list.html", page=page, statuses=["unclosed", *Status], priorities=list(Priority))


@router.get("/{case_id}")
def case_page(request: Request, platform: PlatformOf, staff: PersonReader, case_id: Id) -> Response:
    with platform.db.read() as session:
        case = find(session, Case, case_id)
        return render(
            request,
            "cases/case.html",
            case=case,
            sections=evidence.sections(request, evidence.Asked(platform, session, case, staff, phrasing(request))),
            workers=service.workers(session),
            priorities=list(Priority),
            profile=risk.profile(session, case.person_id),
            blocked_until=blocks.ends_at(session, case.person_id),
        )


@router.post("/{case_id}")
def change(
    request: Request, platform: PlatformOf, staff: CaseWorker, case_id: Id, assignee: Field = "", priority: Field = ""
) -> Response:
    with platform.db.write() as session:
        case = service.prioritise(session, case_id, staff, typed.choice(priority, "priority", Priority))
        if assignee or case.assignee:
            service.assign(session, case_id, staff, assignee)
    return redirect(request, f"/app/staff/cases/{case_id}")


@router.post("/{case_id}/take")
def take(request: Request, platform: PlatformOf, staff: CaseWorker, case_id: Id) -> Response:
    with platform.db.write() as session:
        service.take(session, case_id, staff)
    return redirect(request, f"/app/staff/cases/{case_id}")


@router.post("/{case_id}/notes")
def add_note(request: Request, platform: PlatformOf, staff: CaseWorker, case_id: Id, note: Field = "") -> Response:
    with platform.db.write() as session:
        service.add_note(session, case_id, staff, note)
    return redirect(request, f"/app/staff/cases/{case_id}")


@router.post("/{case_id}/close")
def close(
    request: Request, platform: PlatformOf, staff: CaseWorker, case_id: Id, outcome: Field = "", note: Field = ""
) -> Response:
    with platform.db.write() as session:
        service.close(platform, session, case_id, staff, typed.choice(outcome, "outcome", Outcome), note)
    return redirect(request, f"/app/staff/cases/{case_id}")


def of_person(_platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    return {"page": newest_first(session, Case, service.matching(person_id=person.id), None, limit=10)}
