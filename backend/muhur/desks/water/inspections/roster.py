"""Who can visit a home, and on which day."""

from datetime import date
from itertools import takewhile

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from muhur.base.platform import Platform
from muhur.base.roles import Role
from muhur.core.access.models import Staff
from muhur.core.people.models import Person
from muhur.desks.water.homes import absences
from muhur.desks.water.inspections import vault
from muhur.desks.water.inspections.models import Cause, Inspection, InspectionState
from muhur.desks.water.inspections.timetable import DAY, Timetable

CAN_WAIT = (Cause.ROUTINE, Cause.SILENT)
FIRST = (Cause.HOLD_TO_RETURN, Cause.UNANSWERED)
"""These go before all others, however full the day is."""


def inspectors(platform: Platform, session: Session, person: Person) -> dict[Staff, int]:
    """The whitelisted inspectors who may inspect this person, with their numbers of open inspections, fewest first."""
    own = {person.wallet, vault.standing(session, person).get("replacementWallet"), platform.chain.oracle.address}
    query = select(Staff).where(Staff.role == Role.INSPECTOR, Staff.wallet.in_(vault.whitelist(session) - own))
    query = query.where(Staff.closed_at.is_(None))
    busy = select(Inspection.inspector_id, func.count()).where(Inspection.state == InspectionState.OPEN)
    loads = dict(session.execute(busy.group_by(Inspection.inspector_id)).all())
    ranked = sorted(session.scalars(query), key=lambda staff: (loads.get(staff.id, 0), staff.id))
    return {staff: loads.get(staff.id, 0) for staff in ranked}


def free_day(session: Session, timetable: Timetable, inspection: Inspection, inspector_id: int | None) -> date:
    """The first working day on which the inspector has room, after the citizen's advance warning.

    If money depends on the verdict, overbooking a day is better than being late. To meet a deadline, the warning may be
    shortened too. A day on which the citizen has said they are away is chosen only if no other is in time.
    """
    if not inspection.needs_visit:
        return timetable.today
    others = select(Inspection.visit_on, func.count()).where(
        Inspection.state == InspectionState.OPEN,
        Inspection.inspector_id == inspector_id,
        Inspection.id != inspection.id,
    )
    booked = dict(session.execute(others.group_by(Inspection.visit_on)).all())
    first = timetable.today + DAY * timetable.rules.announce_days
    away = absences.of(session, inspection.person_id)
    at_home = (day for day in timetable.working_days(first) if not any(one.covers(day) for one in away))
    free = next(
        day for day in at_home if inspection.cause in FIRST or booked.get(day, 0) < timetable.rules.visits_a_day
    )
    limits = [inspection.deadline_on, None if inspection.cause in CAN_WAIT else inspection.target_on]
    for last in sorted(limit for limit in limits if limit is not None and limit >= timetable.today):
        if free <= last:
            return free
        if days := list(takewhile(last.__ge__, timetable.working_days(first))):
            return min(days, key=lambda day: booked.get(day, 0))
        if last == inspection.deadline_on:
            return max(takewhile(last.__ge__, timetable.working_days(timetable.today)), default=last)
    return free
