"""Declaring an absence, as a citizen does and as a clerk does for them."""

import datetime as dt
from typing import Any

from fastapi import APIRouter, Request, Response
from pydantic import Field as Described
from sqlalchemy.orm import Session

from muhur.base import days, typed
from muhur.base.platform import Platform
from muhur.core.access.guards import Clerk, ClerkKey, SignedInCitizen
from muhur.core.people.models import Person
from muhur.core.web.context import Field, Id, PlatformOf, page_router
from muhur.core.web.rendering import redirect, render
from muhur.core.web.schemas import Body, View
from muhur.desks.water.homes import absences, contact, service
from muhur.shared.messages import service as messages

router = page_router()
api_router = APIRouter(prefix="/citizens", tags=["citizens"])

PAGE = "/app/me/away"


class AbsenceBody(Body):
    since: dt.date = Described(description="Today or later.")
    until: dt.date = Described(description="The last day away.")


class AbsenceView(View):
    id: int
    first_day: dt.date
    last_day: dt.date


@api_router.post("/{citizen_id}/absences", status_code=201)
def declare_absence(platform: PlatformOf, key: ClerkKey, citizen_id: Id, body: AbsenceBody) -> AbsenceView:
    """Say that a home is empty on these days, so that its low use is expected. The same days again add nothing."""
    with platform.db.write() as session:
        absence = absences.declare(session, key.id, citizen_id, body.since, body.until, platform.settings.timezone)
        return AbsenceView.model_validate(absence)


@api_router.delete("/{citizen_id}/absences/{absence_id}", status_code=204)
def end_absence(platform: PlatformOf, key: ClerkKey, citizen_id: Id, absence_id: Id) -> None:
    """End an absence early, or withdraw one that has not begun. The days that have passed stay."""
    with platform.db.write() as session:
        absences.end(session, key.id, citizen_id, absence_id, platform.settings.timezone)


@router.get("/me/away")
def own_absences(request: Request, platform: PlatformOf, citizen: SignedInCitizen) -> Response:
    with platform.db.read() as session:
        service.required_meter(session, citizen.id)
        return render(request, "homes/away.html", **coming(platform, session, session.get_one(Person, citizen.id)))


@router.post("/me/away")
def declare(
    request: Request, platform: PlatformOf, citizen: SignedInCitizen, since: Field = "", until: Field = ""
) -> Response:
    first, last = typed.day(since, "since"), typed.day(until, "until")
    with platform.db.write() as session:
        absences.declare(session, contact.CITIZEN, citizen.id, first, last, platform.settings.timezone)
    return redirect(request, PAGE)


@router.post("/me/away/{absence_id}/end")
def end(request: Request, platform: PlatformOf, citizen: SignedInCitizen, absence_id: Id) -> Response:
    with platform.db.write() as session:
        absences.end(session, contact.CITIZEN, citizen.id, absence_id, platform.settings.timezone)
    return redirect(request, PAGE)


@router.post("/staff/people/{person_id}/away")
def declare_for(
    request: Request, platform: PlatformOf, staff: Clerk, person_id: Id, since: Field = "", until: Field = ""
) -> Response:
    first, last = typed.day(since, "since"), typed.day(until, "until")
    with platform.db.write() as session:
        absence = absences.declare(session, staff.id, person_id, first, last, platform.settings.timezone)
        dates = {"first_at": str(first), "last_at": str(last)}
        messages.notify(session, person_id, "absence_noted", link=PAGE, key=f"absence:{absence.id}", **dates)
    return redirect(request, f"/app/staff/people/{person_id}")


@router.post("/staff/people/{person_id}/away/{absence_id}/end")
def end_for(request: Request, platform: PlatformOf, staff: Clerk, person_id: Id, absence_id: Id) -> Response:
    with platform.db.write() as session:
        absences.end(session, staff.id, person_id, absence_id, platform.settings.timezone)
    return redirect(request, f"/app/staff/people/{person_id}")


def coming(platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    today = days.today(platform.settings.timezone)
    return {
        "today": today,
        "absences": [absence for absence in absences.of(session, person.id) if absence.last_day >= today],
        "meter": service.active_meter(session, person.id),
    }
