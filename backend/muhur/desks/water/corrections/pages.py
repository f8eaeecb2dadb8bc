"""The citizen's pages: objecting to a reading, and saying that the meter was replaced."""

from fastapi import Request, Response
from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import days, typed
from muhur.base.database.queries import find
from muhur.base.refusals import NotFound
from muhur.core.access.guards import SignedInCitizen
from muhur.core.web.context import Field, Id, PlatformOf, page_router
from muhur.core.web.rendering import redirect, render
from muhur.desks.water.corrections import showing
from muhur.desks.water.homes import history, requests
from muhur.desks.water.homes import service as homes
from muhur.desks.water.homes.models import CitizenRequest, Ending, MeterIndex, RequestKind

router = page_router("/me")


@router.get("/indexes/{index_id}")
def index_page(request: Request, platform: PlatformOf, citizen: SignedInCitizen, index_id: Id) -> Response:
    with platform.db.read() as session:
        return render(request, "corrections/own.html", **showing.details(session, _own(session, index_id, citizen.id)))


@router.post("/indexes/{index_id}/objection")
def object_to(
    request: Request, platform: PlatformOf, citizen: SignedInCitizen, index_id: Id, m3: Field = "", note: Field = ""
) -> Response:
    with platform.db.write() as session:
        index = _own(session, index_id, citizen.id)
        figure = history.typed_index(m3, "m3", index.meter.wheels) if m3.strip() else None
        said = (typed.text if figure is None else typed.optional_text)(note, "note", requests.MAX_NOTE)
        requests.make(session, citizen.id, RequestKind.OBJECTION, index.id, m3=figure, note=said)
    return redirect(request, f"/app/me/indexes/{index_id}")


@router.get("/new-meter")
def new_meter_page(request: Request, platform: PlatformOf, citizen: SignedInCitizen) -> Response:
    own = select(CitizenRequest).filter_by(person_id=citizen.id, kind=RequestKind.NEW_METER)
    with platform.db.read() as session:
        asked = session.scalar(own.order_by(CitizenRequest.id.desc()).limit(1))
        return render(
            request, "corrections/new_meter.html", meter=homes.required_meter(session, citizen.id), asked=asked
        )


@router.post("/new-meter")
def say_replaced(
    request: Request,
    platform: PlatformOf,
    citizen: SignedInCitizen,
    date: Field = "",
    serial: Field = "",
    note: Field = "",
) -> Response:
    if (day := typed.optional_day(date, "date")) and day > days.today(platform.settings.timezone):
        raise history.InTheFuture("date")
    said = {
        "day": day,
        "serial": homes.serial_form(serial) if serial.strip() else None,
        "note": typed.optional_text(note, "note", requests.MAX_NOTE),
    }
    with platform.db.write() as session:
        homes.required_meter(session, citizen.id)
        requests.make(session, citizen.id, RequestKind.NEW_METER, None, **said)
    return redirect(request, "/app/me/new-meter")


def _own(session: Session, index_id: int, person_id: int) -> MeterIndex:
    index = find(session, MeterIndex, index_id)
    if index.meter.person_id != person_id or index.meter.ended_as == Ending.CANCELLED:
        raise NotFound
    return index
