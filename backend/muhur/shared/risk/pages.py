from typing import Any, Literal

from fastapi import Request, Response
from sqlalchemy.orm import Session

from muhur.base.database.paging import PAGE_SIZE
from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.core.access.guards import CaseWorker, PersonReader
from muhur.core.people.models import Person
from muhur.core.web.context import Field, Id, PlatformOf, Skip, page_router
from muhur.core.web.rendering import redirect, render
from muhur.shared.risk import blocks, service

router = page_router("/staff/people")


@router.get("/by/risk")
def by_risk(
    request: Request,
    platform: PlatformOf,
    _staff: PersonReader,
    level: Literal["HIGH", "MEDIUM", "LOW", ""] = "",
    cursor: Skip = 0,
) -> Response:
    with platform.db.read() as session:
        return render(request, "risk/list.html", page=service.riskiest(session, level or None, PAGE_SIZE, cursor))


@router.post("/{person_id}/lift-block")
def lift_block(request: Request, platform: PlatformOf, staff: CaseWorker, person_id: Id, seen: Field = "") -> Response:
    with platform.db.write() as session:
        blocks.lift(platform, session, find(session, Person, person_id), staff, seen)
    return redirect(request, f"/app/staff/people/{person_id}")


def of_person(_platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    return {"profile": service.profile(session, person.id), "blocked_until": blocks.ends_at(session, person.id)}
