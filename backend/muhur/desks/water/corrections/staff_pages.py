from dataclasses import replace
from typing import Annotated

from fastapi import Form, Request, Response

from muhur.base import typed
from muhur.base.database.queries import find
from muhur.core.access.guards import Clerk, RecordReader
from muhur.core.people.models import Person
from muhur.core.web.context import Field, Id, PlatformOf, page_router
from muhur.core.web.rendering import phrasing, redirect, render
from muhur.desks.water.corrections import entries, indexes, meters, showing
from muhur.desks.water.homes import doubts, history, requests
from muhur.desks.water.homes.models import Meter, MeterIndex, RequestKind
from muhur.desks.water.homes.pages import typed_wheels

router = page_router("/staff")


@router.get("/indexes/{index_id}")
def index_page(request: Request, platform: PlatformOf, _staff: RecordReader, index_id: Id) -> Response:
    with platform.db.read() as session:
        index = find(session, MeterIndex, index_id)
        return render(
            request,
            "corrections/index.html",
            **showing.details(session, index),
            person=find(session, Person, index.meter.person_id),
            known=history.of_meter(session, index.meter),
            is_boundary=index.source in indexes.BOUNDARIES,
            has_typed_date=index.source in indexes.HAS_TYPED_DATE,
        )


@router.post("/indexes/{index_id}")
def correct(
    request: Request,
    platform: PlatformOf,
    staff: Clerk,
    index_id: Id,
    seen: Annotated[int | None, Form()] = None,
    index: Field = "",
    date: Field = "",
    reason: Field = "",
    remove: Field = "",
    seen_objection: Field = "",
    checked: Field = "",
) -> Response:
    with platform.db.write() as session:
        stored, change = (
            indexes.locked(session, index_id),
            indexes.Change(typed.text(reason, "reason", requests.MAX_NOTE)),
        )
        objections = requests.waiting(stored.meter.person_id, RequestKind.OBJECTION).filter_by(index_id=index_id)
        requests.check_seen(session.scalar(objections), seen_objection)
        if remove:
            change = replace(change, remove=True)
        else:
            m3 = history.typed_index(index, "index", stored.meter.wheels)
            found = doubts.about(
                session, stored.meter, stored.read_at, m3, platform.settings.timezone, instead_of=stored
            )
            if m3 != stored.m3 and (question := doubts.ask(request, m3, list(found), checked)):
                return question
            change = replace(change, m3=m3, day=typed.optional_day(date, "date"))
        indexes.correct(platform, session, staff, stored, change, seen)
    return redirect(request, f"/app/staff/indexes/{index_id}")


@router.post("/requests/{request_id}/refuse")
def refuse(
    request: Request, platform: PlatformOf, staff: Clerk, request_id: Id, refusal: Field = "", seen: Field = ""
) -> Response:
    with platform.db.write() as session:
        requests.refuse(session, staff, request_id, refusal, seen)
    return redirect(request, "/app/staff/queue")


@router.get("/meters/{meter_id}")
def meter_page(request: Request, platform: PlatformOf, _staff: Clerk, meter_id: Id) -> Response:
    with platform.db.read() as session:
        meter = find(session, Meter, meter_id)
        return render(
            request,
            "corrections/meter.html",
            meter=meter,
            person=find(session, Person, meter.person_id),
            version=entries.of_meter(session, meter),
            first=history.latest(session, meter, meter.installed_at),
            replaced=meters.replaced_by(session, meter),
        )


@router.post("/meters/{meter_id}")
def change_meter(
    request: Request,
    platform: PlatformOf,
    staff: Clerk,
    meter_id: Id,
    serial: Field = "",
    wheels: Field = "",
    electronic: Field = "",
    reason: Field = "",
    seen: Field = "",
) -> Response:
    given = {"serial": serial, "wheels": typed_wheels(wheels), "is_electronic": bool(electronic)}
    with platform.db.write() as session:
        meter = meters.locked(session, meter_id)
        meters.change(platform, session, staff, meter, reason, seen or None, **given)
    return redirect(request, f"/app/staff/people/{meter.person_id}")


@router.post("/meters/{meter_id}/undo-swap")
def undo_swap(request: Request, platform: PlatformOf, staff: Clerk, meter_id: Id, reason: Field = "") -> Response:
    with platform.db.write() as session:
        meters.undo_swap(platform, session, staff, meter := meters.locked(session, meter_id), reason)
    return redirect(request, f"/app/staff/people/{meter.person_id}")


@router.post("/people/{person_id}/cancel")
def cancel(request: Request, platform: PlatformOf, staff: Clerk, person_id: Id, reason: Field = "") -> Response:
    with platform.db.write() as session:
        meters.cancel_enrolment(platform, session, staff, person_id, reason, phrasing(request))
    return redirect(request, f"/app/staff/people/{person_id}")
