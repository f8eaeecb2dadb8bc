"""What the office does with inspections: finding them, asking for one, and moving one."""

from datetime import date
from enum import StrEnum

from sqlalchemy import Select, func, or_, select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.core.ledger import decisions
from muhur.core.people.models import Person
from muhur.desks.water.homes import service as homes
from muhur.desks.water.homes.models import Meter
from muhur.desks.water.inspections import causes, planning, roster
from muhur.desks.water.inspections.models import Cause, Inspection, InspectionState
from muhur.desks.water.inspections.timetable import DAY, Timetable

FURTHEST_VISIT = 365 * DAY


class Shown(StrEnum):
    OVERDUE = "overdue"
    UNASSIGNED = "unassigned"
    OPEN = "open"
    CLEAN = "clean"
    FRAUD = "fraud"
    CANCELLED = "cancelled"


class InspectionOver(Refusal):
    status = 409
    message = N_("This inspection is over. Reload the page.")


class HandedOver(Refusal):
    status = 409
    message = N_("This citizen has moved out, and the meter now shows the next tenant's use.")


class NotAssignable(Refusal):
    field = "inspector"
    message = N_("Choose a whitelisted inspector. Nobody inspects their own meter.")


class NotAVisitDay(Refusal):
    field = "date"
    message = N_("Choose a day from today until %(last_at)s.")


class PastTheDeadline(Refusal):
    field = "date"
    message = N_("The hold or the notice runs out after %(last_at)s. Choose a day until then.")


def matching(
    today: date, shown: Shown | None = None, person_id: int | None = None, inspector_id: int | None = None
) -> Select[Inspection]:
    query = select(Inspection)
    if shown is not None:
        query = query.where(
            Inspection.state == (InspectionState.OPEN if shown in (Shown.OVERDUE, Shown.UNASSIGNED) else shown)
        )
    if shown == Shown.OVERDUE:
        planned = func.coalesce(Inspection.visit_on, Inspection.due_on)
        query = query.where(or_(planned < today, Inspection.target_on < today))
    if shown == Shown.UNASSIGNED:
        query = query.where(Inspection.inspector_wallet.is_(None))
    if inspector_id is not None:
        query = query.where(Inspection.inspector_id == inspector_id)
    return query if person_id is None else query.where(Inspection.person_id == person_id)


def locked(session: Session, inspection_id: int) -> Inspection:
    """An open inspection, with its person locked, so that a home changes one step at a time."""
    find(session, Person, find(session, Inspection, inspection_id).person_id, lock=True)
    inspection = find(session, Inspection, inspection_id, lock=True)
    if inspection.state != InspectionState.OPEN:
        raise InspectionOver
    return inspection


def meter_to_inspect(session: Session, person_id: int) -> Meter:
    if (meter := homes.meter_to_inspect(session, person_id)) is None:
        raise HandedOver if homes.left_meter(session, person_id) else homes.NoMeter
    return meter


def request(platform: Platform, session: Session, actor: Actor, person_id: int) -> Inspection:
    """A home has one open inspection, so asking again gives that one."""
    person = find(session, Person, person_id, lock=True)
    meter_to_inspect(session, person_id)
    if inspection := planning.open_of(session, person_id):
        return inspection
    timetable = Timetable.of(platform, session)
    inspection = planning.begin(session, timetable, person, causes.Due(Cause.REQUESTED, timetable.today))
    decisions.record(session, person, "inspection.requested", {}, {"inspection": inspection.id, "by": actor.id})
    planning.ask_for_plan(session, person_id)
    return inspection


def reassign(
    platform: Platform, session: Session, actor: Actor, inspection: Inspection, inspector: str, day: str
) -> None:
    """Assign an inspector and a day. With no day given, the day announced to the citizen is kept unless it is past."""
    timetable, able = Timetable.of(platform, session), roster.inspectors(platform, session, inspection.person)
    chosen = next((staff for staff in able if str(staff.id) == inspector), None)
    if chosen is None:
        raise NotAssignable
    inspection.deadline_on = causes.deadline(session, timetable, inspection.person)
    if day.strip():
        visit_on = _checked(timetable, inspection, typed.day(day, "date"))
    elif inspection.visit_on is not None and inspection.visit_on >= timetable.today:
        visit_on = inspection.visit_on
    else:
        visit_on = roster.free_day(session, timetable, inspection, chosen.id)
    if (chosen.wallet, visit_on) != (inspection.inspector_wallet, inspection.visit_on):
        facts = {"inspection": inspection.id, "inspector": chosen.actor.id, "day": str(visit_on), "by": actor.id}
        decisions.record(session, inspection.person, "inspection.assigned", {}, facts)
    planning.choose(inspection, chosen)
    planning.announce(session, timetable, inspection, visit_on)
    planning.ask_for_plan(session, inspection.person_id)


def _checked(timetable: Timetable, inspection: Inspection, day: date) -> date:
    if inspection.deadline_on is not None and timetable.today <= inspection.deadline_on < day:
        raise PastTheDeadline(last_at=inspection.deadline_on)
    if not timetable.today <= day <= timetable.today + FURTHEST_VISIT:
        raise NotAVisitDay(last_at=timetable.today + FURTHEST_VISIT)
    return day
