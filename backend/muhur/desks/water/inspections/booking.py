"""Giving a visit its inspector and its day, and telling the citizen when it is time."""

from collections.abc import Sequence
from datetime import date

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.queries import advisory_lock, find
from muhur.base.platform import Platform
from muhur.core.access.models import Staff
from muhur.core.people.models import Person
from muhur.desks.water.homes import service as homes
from muhur.desks.water.inspections import roster, slots
from muhur.desks.water.inspections.models import CAUSE_ORDER, Inspection, PlanRequest
from muhur.desks.water.inspections.slots import Fit, Slot
from muhur.desks.water.inspections.timetable import Timetable
from muhur.shared.messages import service as messages

CITIZENS_PAGE = "/app/me/inspections"


def lock_calendar(session: Session) -> None:
    """One visit's day can move other homes' visits, so take this before locking a person."""
    advisory_lock(session, "inspections:plan")


def choose(inspection: Inspection, inspector: Staff | None) -> None:
    inspection.inspector, inspection.is_unsent = inspector, inspector is not None
    inspection.inspector_id = inspector.id if inspector else None
    inspection.inspector_wallet = inspector.wallet if inspector else None


def book(
    platform: Platform,
    session: Session,
    timetable: Timetable,
    inspection: Inspection,
    inspector_ids: Sequence[int | None],
    *,
    rather_on: date | None = None,
    only_before: date | None = None,
) -> None:
    """With no room, a visit that can wait is left with no day. Visits that have to give way are booked anew."""
    if not inspection.needs_visit:
        slot: Slot | None = Slot(timetable.today, Fit.ROOM, inspector_ids[0])
    else:
        search = slots.Search(session, timetable, inspection, inspector_ids)
        slot = (search.on(rather_on) if rather_on and rather_on >= timetable.today else None) or search.best()
    if slot is None:
        choose(inspection, None)
        inspection.visit_on = None
    elif only_before is None or slot.day < only_before:
        displaced = _giving_way(session, inspection, slot)
        if slot.inspector_id != inspection.inspector_id:
            choose(inspection, session.get(Staff, slot.inspector_id))
        set_day(session, timetable, inspection, slot.day)
        for other in displaced:
            book_again(platform, session, timetable, other)
            session.add(PlanRequest(person_id=other.person_id))


def book_again(platform: Platform, session: Session, timetable: Timetable, inspection: Inspection) -> None:
    """A visit that is open on the chain stays with its inspector."""
    ids = [inspection.inspector_id] if inspection.number else candidates(platform, session, inspection)
    book(platform, session, timetable, inspection, ids or [inspection.inspector_id])


def candidates(platform: Platform, session: Session, inspection: Inspection) -> list[int | None]:
    able = roster.inspectors(platform, session, inspection.person)
    return [staff.id for staff in sorted(able, key=lambda staff: staff.id != inspection.inspector_id)]


def set_day(session: Session, timetable: Timetable, inspection: Inspection, day: date) -> None:
    was_told = inspection.announced_on is not None
    if day != inspection.visit_on or not inspection.needs_visit:
        inspection.visit_on, inspection.announced_on = day, None
    announce_if_due(session, timetable, inspection, is_moved=was_told)


def put_off(session: Session, inspection: Inspection) -> None:
    if inspection.announced_on is not None:
        messages.notify(session, inspection.person_id, "visit_postponed", link=CITIZENS_PAGE)
    inspection.visit_on, inspection.announced_on, inspection.is_pinned = None, None, False


def announce_if_due(session: Session, timetable: Timetable, inspection: Inspection, *, is_moved: bool = False) -> None:
    """A visit that can wait is announced as late as the policy allows. Until then it can move and trouble nobody."""
    day = inspection.visit_on
    if day is None or inspection.announced_on or inspection.is_unannounced or not inspection.needs_visit:
        return
    if is_moved or inspection.is_known_to_citizen or inspection.is_pinned or day <= timetable.first_with_notice:
        inspection.announced_on, inspection.forewarned_at = timetable.today, inspection.forewarned_at or clock.now()
        code, visit_at = "visit_moved" if is_moved else "visit", homes.moment_of(day, timetable.zone).isoformat()
        messages.notify(session, inspection.person_id, code, link=CITIZENS_PAGE, visit_at=visit_at)


def _giving_way(session: Session, inspection: Inspection, slot: Slot) -> list[Inspection]:
    if slot.fit not in (Fit.ONE_GIVES_WAY, Fit.ALL_GIVE_WAY):
        return []
    that_day = select(Inspection).filter_by(inspector_id=slot.inspector_id, visit_on=slot.day)
    weaker = session.scalars(
        that_day.where(slots.IS_BOOKED, slots.gives_way_to(inspection), Inspection.id != inspection.id)
    )
    found = sorted(weaker, key=lambda one: (one.announced_on is not None, -CAUSE_ORDER[one.cause], one.priority))
    found = found[:1] if slot.fit is Fit.ONE_GIVES_WAY else found[::-1]
    for other in found:
        find(session, Person, other.person_id, lock=True)
    return found
