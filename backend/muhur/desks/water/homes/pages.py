from dataclasses import asdict, dataclass
from typing import Annotated, Any

from fastapi import Depends, Request, Response
from sqlalchemy.orm import Session

from muhur.base import clock, typed
from muhur.base.platform import Platform
from muhur.core.access.guards import Clerk
from muhur.core.people.models import Person
from muhur.core.web.context import Field, Id, PlatformOf, page_router
from muhur.core.web.rendering import redirect, render
from muhur.desks.water.homes import contact, history, service
from muhur.desks.water.homes.contact_pages import ContactFields
from muhur_oracle.judges import water_use
from muhur_oracle.judges.meter_policy import MeterPolicy

router = page_router("/staff")

CHART_PERIODS = 8


@dataclass
class MeterFields:
    serial: Field = ""
    first_index: Field = ""
    date: Field = ""
    wheels: Field = ""

    def meter(self, platform: Platform, *, today_is_now: bool = False) -> service.NewMeter:
        zone = platform.settings.timezone
        at = service.moment_of(typed.day(self.date, "date") if self.date else None, zone)
        if today_is_now and at == service.moment_of(None, zone):
            at = clock.now()
        wheels = int(typed.number(self.wheels, "wheels")) if self.wheels else service.USUAL_WHEELS
        if wheels not in service.WHEELS:
            raise service.OddWheels
        return service.NewMeter(self.serial, history.typed_index(self.first_index, "first_index", wheels), at, wheels)


@router.get("/enrol")
def enrolment_form(request: Request, _staff: Clerk) -> Response:
    return render(request, "homes/enrol.html")


@router.post("/enrol")
def enrol(
    request: Request,
    platform: PlatformOf,
    staff: Clerk,
    fields: Annotated[MeterFields, Depends()],
    details: Annotated[ContactFields, Depends()],
    name: Field = "",
    wallet: Field = "",
    reference: Field = "",
) -> Response:
    name, given = typed.text(name, "name"), contact.parsed(asdict(details))
    with platform.db.write() as session:
        person = service.enrol(
            session, staff, name=name, wallet=wallet, meter=fields.meter(platform), reference=reference, **given
        )
    return redirect(request, f"/app/staff/people/{person.id}")


@router.post("/people/{person_id}/meter")
def swap(
    request: Request,
    platform: PlatformOf,
    staff: Clerk,
    person_id: Id,
    fields: Annotated[MeterFields, Depends()],
    last_index: Field = "",
) -> Response:
    with platform.db.write() as session:
        wheels = service.required_meter(session, person_id).wheels
        last = history.typed_index(last_index, "last_index", wheels) if last_index.strip() else None
        service.swap(session, staff, person_id, last, fields.meter(platform, today_is_now=True))
    return redirect(request, f"/app/staff/people/{person_id}")


def use(_platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    indexes = history.indexes(session, person.id)
    periods = water_use.periods([index.point for index in indexes], MeterPolicy().min_period_days)
    return {
        "meter": service.active_meter(session, person.id),
        "indexes": indexes[::-1],
        "periods": periods[-CHART_PERIODS:],
    }
