from typing import Annotated, Any, Literal

from fastapi import Query, Request, Response
from sqlalchemy.orm import Session

from muhur.database.queries import find
from muhur.people.access import CaseWorker, Reader
from muhur.people.models import Person
from muhur.platform import Platform
from muhur.risk import blocks, service
from muhur.web.context import Id, PlatformOf, page_router
from muhur.web.rendering import redirect, render

PAGE = 50

router = page_router("/staff/people")


@router.get("/by/risk")
def by_risk(
    request: Request,
    platform: PlatformOf,
    _staff: Reader,
    level: Literal["HIGH", "MEDIUM", "LOW", ""] = "",
    cursor: Annotated[int, Query(ge=0, lt=2**31)] = 0,
) -> Response:
    with platform.db.read() as session:
        rows = service.riskiest(session, level or None, PAGE + 1, cursor)
        return render(request, "risk/list.html", rows=rows[:PAGE], following=cursor + PAGE if rows[PAGE:] else None)


@router.post("/{person_id}/lift-block")
def lift_block(request: Request, platform: PlatformOf, staff: CaseWorker, person_id: Id) -> Response:
    with platform.db.write() as session:
        blocks.lift(session, find(session, Person, person_id), staff)
    return redirect(request, f"/app/staff/people/{person_id}")


def of_person(_platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    return {"profile": service.profile(session, person.id), "blocked_until": blocks.ends_at(session, person.id)}
