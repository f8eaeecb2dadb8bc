"""The inspector's list of visits, and what a phone needs in order to show it with no signal."""

from fastapi import Request, Response
from fastapi.responses import JSONResponse

from muhur.base.database.paging import newest_first
from muhur.core.web.context import PlatformOf, page_router
from muhur.core.web.language import language_of
from muhur.core.web.rendering import render
from muhur.desks.water.fieldwork import agenda, page_context
from muhur.desks.water.inspections import countersigning, service, vault
from muhur.desks.water.inspections.models import DECIDED, Inspection
from muhur.desks.water.inspections.timetable import Timetable
from muhur.desks.water.inspections.verdict_pages import PAGE, Inspector

router = page_router("/staff")


@router.get("/visits")
def own_visits(request: Request, platform: PlatformOf, staff: Inspector) -> Response:
    with platform.db.read() as session:
        timetable = Timetable.of(platform, session)
        days = agenda.days(session, staff.staff_id, timetable.today)
        done = service.matching(timetable.today, inspector_id=staff.staff_id).where(Inspection.state.in_(DECIDED))
        return render(
            request,
            "fieldwork/visits.html",
            days=days,
            entered=agenda.with_a_finding(session, days),
            done=newest_first(session, Inspection, done, None, limit=5).items,
            stages={
                signed.inspection_id: countersigning.stage(session, signed)
                for signed in countersigning.unfinished(session, staff.staff_id)
            },
            is_whitelisted=staff.wallet in vault.whitelist(session),
            **page_context.of(request, timetable),
        )


@router.get("/offline/manifest")
def manifest(request: Request, platform: PlatformOf, staff: Inspector) -> Response:
    """Who is signed in, the token for their forms, and the pages to save. `offline.js` describes its use."""
    with platform.db.read() as session:
        saved = agenda.to_save(session, staff.staff_id, Timetable.of(platform, session))
    return JSONResponse(
        {
            "staff": staff.staff_id,
            "csrf": request.state.csrf,
            "language": language_of(request),
            "home": PAGE,
            "fallback": "/app/staff/offline/no-signal",
            "pages": [f"{PAGE}/{visit.id}{part}" for visit in saved for part in ("", "/tampering")],
        }
    )


@router.get("/offline/no-signal")
def no_signal(request: Request, _staff: Inspector) -> Response:
    """What a phone shows in place of a page that it has not saved."""
    return render(request, "fieldwork/no_signal.html")
