"""The inspector's pages, for a phone."""

from typing import Annotated

from fastapi import File, Request, Response, UploadFile

from muhur.base.database.paging import newest_first
from muhur.base.platform import Platform
from muhur.base.roles import Actor
from muhur.core.web import photos
from muhur.core.web.context import Field, Id, PlatformOf, page_router
from muhur.core.web.rendering import redirect, render
from muhur.desks.water.homes import service as homes
from muhur.desks.water.inspections import (
    concerns,
    countersigning,
    evidence,
    misses,
    results,
    service,
    vault,
    verdicts,
    visits,
)
from muhur.desks.water.inspections.models import (
    CAN_WAIT,
    DECIDED,
    NEED_NO_VISIT,
    Cause,
    Inspection,
    InspectionState,
    Miss,
)
from muhur.desks.water.inspections.timetable import Timetable
from muhur.desks.water.inspections.verdict_pages import PAGE, Inspector

router = page_router("/staff/visits")

LIST_LENGTH = 200

Photo = Annotated[UploadFile | str | None, File()]


@router.get("")
def own_visits(request: Request, platform: PlatformOf, staff: Inspector) -> Response:
    with platform.db.read() as session:
        today = Timetable.of(platform, session).today
        own = service.matching(today, inspector_id=staff.staff_id)
        planned = own.where(Inspection.state == InspectionState.OPEN).order_by(
            Inspection.visit_on,
            Inspection.cause.not_in([*NEED_NO_VISIT, Cause.UNANSWERED]),
            Inspection.cause.in_(CAN_WAIT),
            Inspection.id,
        )
        done = own.where(Inspection.state.in_(DECIDED))
        return render(
            request,
            "fieldwork/visits.html",
            today=today,
            planned=session.scalars(planned.where(Inspection.visit_on.is_not(None)).limit(LIST_LENGTH)).all(),
            done=newest_first(session, Inspection, done, None, limit=5).items,
            stages={
                signed.inspection_id: countersigning.stage(session, signed)
                for signed in countersigning.unfinished(session, staff.staff_id)
            },
            is_whitelisted=staff.wallet in vault.whitelist(session),
        )


@router.get("/{inspection_id}")
def visit_page(request: Request, platform: PlatformOf, staff: Inspector, inspection_id: Id) -> Response:
    with platform.db.read() as session:
        inspection = visits.own(session, inspection_id, staff)
        is_recording = verdicts.is_settling(session, inspection.person_id) or countersigning.is_on_its_way(
            session, inspection
        )
        if inspection.state != InspectionState.OPEN or is_recording:
            return render(
                request, "inspections/done.html", inspection=inspection, result=results.of(session, inspection)
            )
        signed = countersigning.latest(session, inspection)
        return render(
            request,
            "fieldwork/visit.html",
            signed=signed,
            stage=signed and countersigning.stage(session, signed),
            inspection=inspection,
            today=Timetable.of(platform, session).today,
            meter=homes.meter_to_inspect(session, inspection.person_id),
            held=vault.standing(session, inspection.person).get("held", 0),
            corrections=[] if inspection.needs_visit else concerns.corrections(session, inspection.person_id),
            finding=visits.current(session, inspection),
            refusals=misses.refusals(inspection),
            allows_a_verdict=misses.allow_a_verdict(session, inspection),
            is_missed=misses.is_last_visit_missed(inspection),
            refused_visits=visits.rules(session).refused_visits,
            misses=list(Miss),
            not_the_day=misses.NotTheDay.message,
        )


@router.post("/{inspection_id}/index")
def measure(
    request: Request, platform: PlatformOf, staff: Inspector, inspection_id: Id, photo: Photo = None, m3: Field = ""
) -> Response:
    seen = _taken_in(platform, staff, inspection_id, photo)
    with platform.db.write() as session:
        inspection = visits.own(session, inspection_id, staff, lock=True)
        visits.measure(platform, session, inspection, seen, m3, visits.Entry())
    return redirect(request, f"{PAGE}/{inspection_id}/verdict")


@router.get("/{inspection_id}/tampering")
def tampering_form(request: Request, platform: PlatformOf, staff: Inspector, inspection_id: Id) -> Response:
    with platform.db.read() as session:
        return render(request, "fieldwork/tampering.html", inspection=visits.own(session, inspection_id, staff))


@router.post("/{inspection_id}/tampering")
def find_tampering(
    request: Request, platform: PlatformOf, staff: Inspector, inspection_id: Id, photo: Photo = None, note: Field = ""
) -> Response:
    seen = _taken_in(platform, staff, inspection_id, photo)
    with platform.db.write() as session:
        inspection = visits.own(session, inspection_id, staff, lock=True)
        visits.find_tampering(platform, session, inspection, seen, note, visits.Entry())
    return redirect(request, f"{PAGE}/{inspection_id}/verdict")


@router.post("/{inspection_id}/missed")
def miss(request: Request, platform: PlatformOf, staff: Inspector, inspection_id: Id, why: Field = "") -> Response:
    with platform.db.write() as session:
        misses.record(
            platform, session, staff, visits.own(session, inspection_id, staff, lock=True), why, visits.Entry()
        )
    return redirect(request, f"{PAGE}/{inspection_id}")


def _taken_in(
    platform: Platform, staff: Actor, inspection_id: int, photo: UploadFile | str | None
) -> evidence.Evidence:
    with platform.db.read() as session:
        visits.own(session, inspection_id, staff)
    return evidence.take_in(platform, inspection_id, photos.uploaded(photo))
