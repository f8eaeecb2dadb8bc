"""The pages of one visit."""

from fastapi import Request, Response

from muhur.core.web.context import Id, PlatformOf, page_router
from muhur.core.web.rendering import phrasing, render
from muhur.desks.water.fieldwork import checks, page_context
from muhur.desks.water.homes import service as homes
from muhur.desks.water.inspections import concerns, countersigning, misses, results, vault, verdicts, visits
from muhur.desks.water.inspections.models import Cause, InspectionState, Miss
from muhur.desks.water.inspections.timetable import Timetable
from muhur.desks.water.inspections.verdict_pages import Inspector
from muhur.desks.water.ranks.models import HomeRank

router = page_router("/staff/visits")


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
        signed, meter = (
            countersigning.latest(session, inspection),
            homes.meter_to_inspect(session, inspection.person_id),
        )
        timetable = Timetable.of(platform, session)
        rank = session.get(HomeRank, inspection.person_id) if inspection.cause == Cause.RANKED else None
        return render(
            request,
            "fieldwork/visit.html",
            signed=signed,
            stage=signed and countersigning.stage(session, signed),
            inspection=inspection,
            meter=meter,
            reasons=rank.reasons if rank else [],
            held=vault.standing(session, inspection.person).get("held", 0),
            corrections=[] if inspection.needs_visit else concerns.corrections(session, inspection.person_id),
            finding=visits.current(session, inspection),
            refusals=misses.refusals(inspection),
            verdict_from=misses.verdict_from(session, timetable, inspection),
            time_to_call=misses.TimeToCall.message,
            is_missed=inspection.is_last_visit_missed,
            refused_visits=visits.rules(session).refused_visits,
            misses=list(Miss),
            not_the_day=misses.NotTheDay.message,
            index_checks=meter and checks.of_index(phrasing(request), meter.wheels),
            miss_checks=checks.of_miss(phrasing(request)),
            **page_context.of(request, timetable),
        )


@router.get("/{inspection_id}/tampering")
def tampering_form(request: Request, platform: PlatformOf, staff: Inspector, inspection_id: Id) -> Response:
    with platform.db.read() as session:
        inspection = visits.own(session, inspection_id, staff)
        return render(
            request, "fieldwork/tampering.html", inspection=inspection, checks=checks.of_tampering(phrasing(request))
        )
