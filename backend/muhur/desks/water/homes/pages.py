from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Annotated, Any

from fastapi import Depends, Request, Response
from sqlalchemy.orm import Session

from muhur.base import clock, typed
from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.core.access import wallets
from muhur.core.access.guards import Clerk
from muhur.core.people.models import Person
from muhur.core.web.context import Field, FormId, Id, IdFilter, PlatformOf, page_router
from muhur.core.web.rendering import redirect, render
from muhur.desks.water.homes import contact, doubts, history, holders, requests, service, swaps
from muhur.desks.water.homes.contact_pages import ContactFields
from muhur.desks.water.homes.models import MeterIndex, RequestKind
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
    electronic: Field = ""

    def meter(self, platform: Platform, *, today_is_now: bool = False) -> service.NewMeter:
        zone = platform.settings.timezone
        at = service.moment_of(typed.day(self.date, "date") if self.date else None, zone)
        if today_is_now and at == service.moment_of(None, zone):
            at = clock.now()
        wheels = typed_wheels(self.wheels)
        first = history.typed_index(self.first_index, "first_index", wheels)
        return service.NewMeter(self.serial, first, at, wheels, bool(self.electronic))


def typed_wheels(value: str) -> int:
    wheels = typed.number(value, "wheels") if value else service.USUAL_WHEELS
    if wheels not in service.WHEELS:
        raise service.OddWheels
    return int(wheels)


@router.get("/enrol")
def enrolment_form(
    request: Request, platform: PlatformOf, _staff: Clerk, same_as: IdFilter = None, after: IdFilter = None
) -> Response:
    """The form is filled in for another subscription of the citizen `same_as`, or for the tenant `after` a citizen."""
    with platform.db.read() as session:
        left = service.left_meter(session, after) if after else None
        return render(
            request,
            "homes/enrol.html",
            holder=find(session, Person, same_as) if same_as else None,
            home=service.place_of(session, left) if left else None,
            final=history.latest(session, left) if left else None,
        )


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
    same_as: FormId = None,
    checked: Field = "",
) -> Response:
    name, given = typed.text(name, "name"), contact.parsed(asdict(details))
    with platform.db.write() as session:
        new = fields.meter(platform)
        person = service.enrol(session, staff, name=name, wallet=wallet, meter=new, reference=reference, **given)
        if wallets.wait_of(platform, session, person.wallet):
            raise service.WalletWaits
        meter, m3 = service.required_meter(session, person.id), int(new.first_index)
        if left := service.last_tenants(session, meter.serial, before=meter):
            found = doubts.about(session, left, meter.installed_at, m3, platform.settings.timezone)
            if question := doubts.ask(request, m3, list(found), checked):
                session.rollback()
                return question
        if same_as:
            holders.join(session, staff.id, person, contact.enrolled(session, same_as))
    return redirect(request, f"/app/staff/people/{person.id}")


@router.post("/people/{person_id}/meter")
def swap(
    request: Request,
    platform: PlatformOf,
    staff: Clerk,
    person_id: Id,
    fields: Annotated[MeterFields, Depends()],
    last_index: Field = "",
    seen: FormId = None,
    checked: Field = "",
) -> Response:
    with platform.db.write() as session:
        old = service.required_meter(session, person_id)
        last = history.typed_index(last_index, "last_index", old.wheels) if last_index.strip() else None
        swaps.swap(platform, session, staff, person_id, last, fields.meter(platform, today_is_now=True), seen)
        # Only the swap sorts out which readings are the old meter's, so the doubts come after it.
        if last is not None and old.removed_at and (final := history.latest(session, old)):
            found = doubts.about(session, old, final.read_at, last, platform.settings.timezone, instead_of=final)
            if question := doubts.ask(request, last, list(found), checked):
                session.rollback()
                return question
    return redirect(request, f"/app/staff/people/{person_id}")


def use(_platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    indexes = history.indexes(session, person.id)
    known = [
        period
        for run in _unbroken(indexes)
        for period in water_use.periods([index.point for index in run], MeterPolicy().min_period_days)
    ]
    return {
        "meter": service.active_meter(session, person.id),
        "indexes": indexes[::-1],
        "periods": known[-CHART_PERIODS:],
        "request_waiting": session.scalar(requests.waiting(person.id, RequestKind.NEW_METER)),
    }


def _unbroken(indexes: list[MeterIndex]) -> list[list[MeterIndex]]:
    starts = [place for place, index in enumerate(indexes) if index.is_break]
    return [indexes[start:end] for start, end in pairwise([0, *starts, len(indexes)])]
