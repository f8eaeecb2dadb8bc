"""Recording a move-out: by the page, the API or a file."""

import datetime as dt

from fastapi import APIRouter, Request, Response
from pydantic import Field as Described
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.base.roles import Actor, Role
from muhur.core.access.guards import Clerk, ClerkKey
from muhur.core.people.models import Person
from muhur.core.tables.service import ImportKind, leave_out
from muhur.core.web.context import Field, FormId, Id, PlatformOf, page_router
from muhur.core.web.rendering import redirect, render
from muhur.core.web.schemas import Body, ReasonBody
from muhur.desks.water.homes import api, doubts, history, moving_out, naming, service, swaps
from muhur_oracle.tables import Column, Row

router = page_router("/staff/people")
api_router = APIRouter(prefix="/citizens", tags=["citizens"])


class MoveOut(Body):
    index: api.TypedIndex = Described(description="What the meter showed when they left, as a number or a string.")
    date: dt.date | None = Described(None, description="By default today.")


@api_router.post("/{citizen_id}/move-out")
def move_out(platform: PlatformOf, key: ClerkKey, citizen_id: Id, body: MoveOut) -> api.CitizenView:
    """Ends the subscription, and starts the return of its deposit. The same request again changes nothing."""
    m3 = history.typed_index(body.index, "index", max(service.WHEELS))
    with platform.db.write() as session:
        moving_out.record(platform, session, key, citizen_id, m3, body.date)
        return api.view(platform, session, find(session, Person, citizen_id))


@api_router.post("/{citizen_id}/move-out/undo")
def undo_move_out(platform: PlatformOf, key: ClerkKey, citizen_id: Id, body: ReasonBody) -> api.CitizenView:
    """Take back a move-out that was a mistake, and resume the subscription. A repeat gets 409."""
    with platform.db.write() as session:
        moving_out.undo(platform, session, key, citizen_id, typed.text(body.reason, "reason"))
        return api.view(platform, session, find(session, Person, citizen_id))


@router.get("/{person_id}/move-out")
def move_out_page(request: Request, platform: PlatformOf, _staff: Clerk, person_id: Id) -> Response:
    with platform.db.read() as session:
        person, left = find(session, Person, person_id), service.left_meter(session, person_id)
        meter = left or service.required_meter(session, person_id)
        successor = service.next_tenants(session, left) if left else None
        return render(
            request,
            "homes/move_out.html",
            person=person,
            meter=meter,
            last=moving_out.final_index(session, left) if left else history.latest(session, meter),
            next_tenant=session.get(Person, successor.person_id) if successor else None,
        )


@router.post("/{person_id}/move-out")
def record(
    request: Request,
    platform: PlatformOf,
    staff: Clerk,
    person_id: Id,
    index: Field = "",
    date: Field = "",
    checked: Field = "",
    seen: FormId = None,
) -> Response:
    day, zone = typed.optional_day(date, "date"), platform.settings.timezone
    m3 = history.typed_index(index, "index", max(service.WHEELS))
    with platform.db.write() as session:
        swaps.check_seen(session, person_id, seen)
        if meter := service.active_meter(session, person_id):
            at = history.moment_on(session, meter, day, zone)
            history.check_between(session, meter, at, history.whole_m3(m3, "index", meter.wheels), "index")
            if question := doubts.ask(request, m3, list(doubts.about(session, meter, at, m3, zone)), checked):
                return question
        moving_out.record(platform, session, staff, person_id, m3, day)
    return redirect(request, f"/app/staff/people/{person_id}/move-out")


@router.post("/{person_id}/move-out/undo")
def undo(
    request: Request, platform: PlatformOf, staff: Clerk, person_id: Id, reason: Field = "", seen: FormId = None
) -> Response:
    with platform.db.write() as session:
        moving_out.undo(platform, session, staff, person_id, typed.text(reason, "reason"), seen)
    return redirect(request, f"/app/staff/people/{person_id}")


def _from_file(platform: Platform, session: Session, row: Row, actor: Actor) -> bool:
    """A row that names only a serial is about whoever had the meter on its day."""
    at = service.moment_of(row["date"], platform.settings.timezone)
    meter = naming.in_place(naming.meters_of(session, row), row, at)
    if moving_out.was_undone(session, meter.person_id, row["index"], row["date"], platform.settings.timezone):
        leave_out(session, row, "undone")
        return False
    return moving_out.record(platform, session, actor, meter.person_id, row["index"], row["date"])


MOVE_OUTS = ImportKind(
    "move_outs",
    [
        *naming.COLUMNS,
        Column("date", "date", aliases=("tarih",)),
        Column("index", "decimal", aliases=("endeks", "son_endeks", "last_index", "final_index")),
    ],
    _from_file,
    order_by="date",
    is_divisible=True,
    holds=naming.HELD,
    roles=[Role.CLERK],
)
