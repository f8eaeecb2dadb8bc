"""The office's pages."""

from typing import Any, Literal

from fastapi import Request, Response
from sqlalchemy import func, select
from sqlalchemy.orm import Session, selectinload

from muhur.base.database.paging import newest_first
from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.core.access.guards import Clerk, RecordReader
from muhur.core.people.models import Person
from muhur.core.web import photos
from muhur.core.web.context import Cursor, Field, Id, IdFilter, PlatformOf, page_router
from muhur.core.web.rendering import redirect, render
from muhur.desks.water.inspections import doubts, jobs, misses, pages, planning, results, roster, runs, service, visits
from muhur.desks.water.inspections.models import Inspection
from muhur.desks.water.inspections.service import Shown
from muhur.desks.water.inspections.timetable import Timetable
from muhur.desks.water.ranks.models import HomeRank

router = page_router("/staff")

PAGE = "/app/staff/inspections"


@router.get("/inspections")
def inspection_list(
    request: Request,
    platform: PlatformOf,
    _staff: RecordReader,
    status: Shown | Literal[""] = "",
    person: IdFilter = None,
    inspector: IdFilter = None,
    cursor: Cursor = None,
) -> Response:
    with platform.db.read() as session:
        today = (timetable := Timetable.of(platform, session)).today
        found = service.matching(today, status or None, person, inspector).options(selectinload(Inspection.missed))
        counts = {
            shown: session.scalar(select(func.count()).select_from(service.matching(today, shown).subquery()))
            for shown in (Shown.OVERDUE, Shown.UNASSIGNED, Shown.MISSED, Shown.REFUSED, Shown.OPEN)
        }
        return render(
            request,
            "inspections/list.html",
            page=newest_first(session, Inspection, found, cursor),
            today=today,
            counts=counts,
            statuses=list(Shown),
            capacity=runs.capacity(session, timetable),
            run=(run := runs.latest(session)),
            is_planning=run is not None and runs.is_running(session, run),
        )


@router.post("/inspections/plan")
def plan_now(request: Request, platform: PlatformOf, _staff: Clerk) -> Response:
    runs.start(platform)
    return redirect(request, f"{PAGE}?status=open")


@router.get("/inspections/{inspection_id}")
def inspection_page(request: Request, platform: PlatformOf, _staff: RecordReader, inspection_id: Id) -> Response:
    with platform.db.read() as session:
        inspection = find(session, Inspection, inspection_id)
        return render(
            request,
            "inspections/inspection.html",
            inspection=inspection,
            today=(timetable := Timetable.of(platform, session)).today,
            version=service.version(inspection),
            rank=session.get(HomeRank, inspection.person_id),
            needs_the_office=misses.needs_the_office(timetable, inspection),
            can_cancel=inspection.cause not in planning.NOT_TO_CANCEL,
            doubts={finding.id: doubts.of(session, finding) for finding in inspection.findings},
            result=results.of(session, inspection),
            inspectors=roster.inspectors(platform, session, inspection.person),
            is_changing=jobs.is_planning(session, inspection.person_id),
        )


@router.get("/inspections/{inspection_id}/photos/{finding_id}")
def finding_photo(platform: PlatformOf, _staff: RecordReader, inspection_id: Id, finding_id: Id) -> Response:
    with platform.db.read() as session:
        return photos.show(platform, visits.photo_of(find(session, Inspection, inspection_id), finding_id))


@router.post("/inspections/{inspection_id}/assign")
def reassign(
    request: Request,
    platform: PlatformOf,
    staff: Clerk,
    inspection_id: Id,
    inspector: Field = "",
    date: Field = "",
    shown: Field = "",
) -> Response:
    with platform.db.write() as session:
        service.reassign(platform, session, staff, service.as_shown(session, inspection_id, shown), inspector, date)
    return redirect(request, f"{PAGE}/{inspection_id}")


@router.post("/inspections/{inspection_id}/cancel")
def cancel(
    request: Request, platform: PlatformOf, staff: Clerk, inspection_id: Id, reason: Field = "", shown: Field = ""
) -> Response:
    with platform.db.write() as session:
        service.cancel(session, staff, service.as_shown(session, inspection_id, shown), reason)
    return redirect(request, f"{PAGE}/{inspection_id}")


@router.post("/inspections/{inspection_id}/warn")
def warn(request: Request, platform: PlatformOf, staff: Clerk, inspection_id: Id) -> Response:
    with platform.db.write() as session:
        misses.warn(platform, session, staff, service.locked(session, inspection_id))
    return redirect(request, f"{PAGE}/{inspection_id}")


@router.post("/inspections/{inspection_id}/withdraw-warning")
def withdraw_warning(request: Request, platform: PlatformOf, staff: Clerk, inspection_id: Id) -> Response:
    with platform.db.write() as session:
        misses.withdraw_warning(platform, session, staff, service.locked(session, inspection_id))
    return redirect(request, f"{PAGE}/{inspection_id}")


@router.post("/people/{person_id}/inspection")
def request_inspection(request: Request, platform: PlatformOf, staff: Clerk, person_id: Id) -> Response:
    with platform.db.write() as session:
        inspection = service.request(platform, session, staff, person_id)
    return redirect(request, f"{PAGE}/{inspection.id}")


def of_person(platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    shown = pages.summary(platform, session, person)
    own = service.matching(shown["today"], person_id=person.id)
    shown |= {"coming": planning.open_of(session, person.id), "rank": session.get(HomeRank, person.id)}
    return {**shown, "page": newest_first(session, Inspection, own, None, limit=5)}
