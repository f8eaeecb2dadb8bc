from typing import Any, Literal

from fastapi import Request, Response
from sqlalchemy.orm import Session

from muhur import typed
from muhur.auth.guards import Clerk, RecordReader
from muhur.cases import service
from muhur.cases.models import Case, Outcome, Status
from muhur.database.queries import find, newest_first
from muhur.people.models import Person
from muhur.platform import Platform
from muhur.web.context import Cursor, Field, Id, PlatformOf, page_router
from muhur.web.rendering import redirect, render

router = page_router("/staff/cases")


@router.get("")
def case_list(
    request: Request,
    platform: PlatformOf,
    _staff: RecordReader,
    status: Status | Literal[""] = "",
    cursor: Cursor = None,
) -> Response:
    with platform.db.read() as session:
        page = newest_first(session, Case, service.matching(status or None), cursor)
        return render(request, "cases/list.html", page=page, statuses=list(Status))


@router.get("/{case_id}")
def case_page(request: Request, platform: PlatformOf, _staff: RecordReader, case_id: Id) -> Response:
    with platform.db.read() as session:
        return render(request, "cases/case.html", case=find(session, Case, case_id))


@router.post("/{case_id}/take")
def take(request: Request, platform: PlatformOf, staff: Clerk, case_id: Id) -> Response:
    with platform.db.write() as session:
        service.take(session, case_id, staff)
    return redirect(request, f"/app/staff/cases/{case_id}")


@router.post("/{case_id}/notes")
def add_note(request: Request, platform: PlatformOf, staff: Clerk, case_id: Id, note: Field = "") -> Response:
    with platform.db.write() as session:
        service.add_note(session, case_id, staff, note)
    return redirect(request, f"/app/staff/cases/{case_id}")


@router.post("/{case_id}/close")
def close(
    request: Request, platform: PlatformOf, staff: Clerk, case_id: Id, outcome: Field = "", note: Field = ""
) -> Response:
    with platform.db.write() as session:
        service.close(session, case_id, staff, typed.choice(outcome, "outcome", Outcome), note)
    return redirect(request, f"/app/staff/cases/{case_id}")


def of_person(_platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    return {"page": newest_first(session, Case, service.matching(person_id=person.id), None, limit=10)}
