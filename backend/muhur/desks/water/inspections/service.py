"""What the office does with inspections: finding them, asking for one, moving one and cancelling one."""

from datetime import date
from enum import StrEnum

from sqlalchemy import Select, case, exists, func, select
from sqlalchemy.orm import Session

from muhur.base import clock, typed
from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.base.stale_pages import ChangedMeanwhile
from muhur.core.ledger import decisions
from muhur.core.people.models import Person
from muhur.desks.water.homes import service as homes
from muhur.desks.water.homes.models import Meter
from muhur.desks.water.inspections import booking, causes, planning, roster, vault
from muhur.desks.water.inspections.models import CAN_WAIT, Cause, Inspection, InspectionState, Miss, MissedVisit
from muhur.desks.water.inspections.timetable import DAY, Timetable

FURTHEST_VISIT = 365 * DAY
MAX_REASON = 1000


class Shown(StrEnum):
    OVERDUE = "overdue"
    UNASSIGNED = "unassigned"
    MISSED = "missed"
    REFUSED = "refused"
    OPEN = "open"
    CLEAN = "clean"
    FRAUD = "fraud"
    OVERTURNED = "overturned"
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


class NoRoom(Refusal):
    field = "date"
    message = N_("That inspector has no free day for %(name)s. Choose a day yourself.")


class OnlyAVerdictEndsIt(Refusal):
    status = 409
    message = N_(
        "The inspection of %(name)s follows a critical reading or a hold. Only a verdict, or a correction of the "
        "reading, ends it."
    )


class AlreadyVisited(Refusal):
    status = 409
    message = N_("The inspector has already been to %(name)s, and their finding waits to be signed.")


def matching(
    today: date, shown: Shown | None = None, person_id: int | None = None, inspector_id: int | None = None
) -> Select[Inspection]:
    query = select(Inspection)
    if shown is not None:
        is_a_state = shown.name in InspectionState.__members__
        query = query.where(Inspection.state == (shown if is_a_state else InspectionState.OPEN))
    if shown == Shown.OVERDUE:
        unbooked = case((Inspection.cause.in_(CAN_WAIT), Inspection.target_on), else_=Inspection.due_on)
        query = query.where(func.coalesce(Inspection.visit_on, unbooked) < today)
    if shown in (Shown.MISSED, Shown.REFUSED):
        why = Miss.ABSENT if shown == Shown.MISSED else Miss.REFUSED
        query = query.where(exists().where(MissedVisit.inspection_id == Inspection.id, MissedVisit.why == why))
    if shown == Shown.UNASSIGNED:
        query = query.where(Inspection.inspector_wallet.is_(None))
    if inspector_id is not None:
        query = query.where(Inspection.inspector_id == inspector_id)
    return query if person_id is None else query.where(Inspection.person_id == person_id)


def locked(session: Session, inspection_id: int) -> Inspection:
    """An open inspection, with its person locked, so that a home changes one step at a time."""
    booking.lock_calendar(session)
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
    """A home has one open inspection, so asking again gives that one. It becomes urgent if it could wait."""
    booking.lock_calendar(session)
    person, timetable = find(session, Person, person_id, lock=True), Timetable.of(platform, session)
    meter_to_inspect(session, person_id)
    if (inspection := planning.open_of(session, person_id)) is None:
        inspection = planning.begin(session, timetable, person, causes.Due(Cause.REQUESTED, timetable.today))
    elif inspection.called_off_at is not None:
        raise InspectionOver
    elif inspection.can_be_hurried:
        planning.give_cause(inspection, Cause.REQUESTED)
        inspection.visit_on, inspection.target_on = None, timetable.today + DAY * timetable.rules.urgent_days
    else:
        return inspection
    decisions.record(session, person, "inspection.requested", {}, {"inspection": inspection.id, "by": actor.id})
    planning.ask_for_plan(session, person_id)
    return inspection


def version(inspection: Inspection) -> str:
    """What a form says that it showed, so that an older page overwrites no newer change."""
    return f"{inspection.inspector_id or 0}/{inspection.visit_on or ''}"


def as_shown(session: Session, inspection_id: int, shown: str) -> Inspection:
    inspection = locked(session, inspection_id)
    if shown not in ("", version(inspection)):
        moved = N_("The visit to %(name)s now has another inspector or day.")
        raise ChangedMeanwhile(moved, name=inspection.person.name)
    return inspection


def reassign(
    platform: Platform, session: Session, actor: Actor, inspection: Inspection, inspector: str, day: str
) -> None:
    """Assign an inspector and a day. With no day given, the planned day is kept unless it is past."""
    timetable, able = Timetable.of(platform, session), roster.inspectors(platform, session, inspection.person)
    chosen = next((staff for staff in able if str(staff.id) == (inspector or str(inspection.inspector_id))), None)
    if chosen is None:
        raise NotAssignable
    before = version(inspection)
    inspection.deadline_on = causes.deadline(session, timetable, inspection.person)
    booking.choose(inspection, chosen)
    if day.strip():
        inspection.is_pinned = True
        booking.set_day(session, timetable, inspection, _checked(timetable, inspection, typed.day(day, "date")))
    elif inspection.visit_on is None or inspection.visit_on < timetable.today or inspection.is_last_visit_missed:
        inspection.is_pinned = False
        booking.book(platform, session, timetable, inspection, [chosen.id])
        if inspection.visit_on is None:
            raise NoRoom(name=inspection.person.name)
    if version(inspection) != before:
        facts = {"inspection": inspection.id, "inspector": chosen.actor.id, "day": str(inspection.visit_on)}
        if inspection.announced_on or not inspection.needs_visit:
            decisions.record(session, inspection.person, "inspection.assigned", {}, facts | {"by": actor.id})
        else:  # A citizen can read their own entries.
            decisions.append_about(session, "inspection.assigned", actor.id, {}, facts | {"by": actor.id})
    planning.ask_for_plan(session, inspection.person_id)


def cancel(session: Session, actor: Actor, inspection: Inspection, reason: str) -> None:
    """Its cause opens no other until it falls due anew. Asking for an inspection undoes a mistake."""
    said, name = typed.text(reason, "reason", MAX_REASON), inspection.person.name
    if inspection.cause in planning.NOT_TO_CANCEL or vault.standing(session, inspection.person).get("held"):
        raise OnlyAVerdictEndsIt(name=name)
    if inspection.is_begun:
        raise AlreadyVisited(name=name)
    if inspection.called_off_at is None:
        inspection.called_off_at = clock.now()
        facts = {"inspection": inspection.id, "reason": said, "by": actor.id}
        decisions.record(session, inspection.person, "inspection.cancelled", {}, facts)
        planning.ask_for_plan(session, inspection.person_id)


def _checked(timetable: Timetable, inspection: Inspection, day: date) -> date:
    if inspection.deadline_on is not None and timetable.today <= inspection.deadline_on < day:
        raise PastTheDeadline(last_at=inspection.deadline_on)
    if not timetable.today <= day <= timetable.today + FURTHEST_VISIT:
        raise NotAVisitDay(last_at=timetable.today + FURTHEST_VISIT)
    return day
