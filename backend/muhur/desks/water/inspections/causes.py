"""When an inspection is due. This is worked out from the current state, so a repeated log changes nothing."""

from datetime import UTC, date, datetime
from typing import Any, NamedTuple

from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from muhur.base import days
from muhur.core.chain import copy
from muhur.core.chain.models import Standing
from muhur.core.people.models import Person
from muhur.desks.water.deposits.service import VAULT
from muhur.desks.water.homes import absences, history, reminders
from muhur.desks.water.homes import service as homes
from muhur.desks.water.homes.models import Meter, MeterIndex
from muhur.desks.water.inspections import concerns, vault
from muhur.desks.water.inspections.models import (
    LONGEST_DELAY,
    NEED_NO_VISIT,
    Cause,
    FirstRoutine,
    Inspection,
    InspectionState,
)
from muhur.desks.water.inspections.timetable import DAY, Timetable

LONGEST_NOTICE_SECONDS = 90 * 86_400

HOMES = (
    select(Meter.person_id, func.min(Meter.created_at), func.max(MeterIndex.read_at))
    .join(MeterIndex)
    .where(history.COUNTS)
    .group_by(Meter.person_id)
    .having(func.count().filter(Meter.removed_at.is_(None)) > 0)
)
"""Each home that is lived in, with its enrolment and its last reading."""


class Due(NamedTuple):
    cause: Cause
    on: date


class Silence(NamedTuple):
    since: datetime
    reminded: list[datetime]


def due(session: Session, timetable: Timetable, person: Person) -> Due | None:
    """The most pressing cause that has fallen due."""
    standing, found = vault.standing(session, person), concerns.of(session, person.id)
    can_be_read, today = homes.meter_to_inspect(session, person.id) is not None, timetable.today
    if standing.get("held"):
        is_lifted = found.lifted_by and not found.is_critical and vault.holds_name_decisions(session, person)
        if (is_lifted and not found.is_unanswered) or (not can_be_read and homes.left_meter(session, person.id)):
            return Due(Cause.HOLD_TO_RETURN, today)
    if not can_be_read:
        return None
    if found.is_unanswered:
        return Due(Cause.UNANSWERED, today)
    if standing.get("held") or found.is_critical:
        return Due(Cause.CRITICAL, today)
    if notice_runs(session, standing):
        # Opening an inspection extends the notice period, so only a critical score may open a second one during it.
        is_waived = standing["noticeGivenAt"] <= _called_off_at(session, person, Cause.NOTICE).timestamp()
        return None if is_waived or vault.is_notice_inspected(session, person) else Due(Cause.NOTICE, today)
    marks = [Due(Cause.MARK_TO_CLEAR, today)] if vault.has_excused_mark(session, person) else []
    return next((one for one in [*_by_time(session, timetable, person), *marks] if one.on <= today), None)


def next_routine(session: Session, timetable: Timetable, person: Person) -> date | None:
    """If a clerk cancels an inspection while a routine one is due, that cycle is skipped."""
    home = session.execute(HOMES.where(Meter.person_id == person.id)).first()
    if home is None:
        return None
    days_early = session.scalar(select(FirstRoutine.days_early).where(FirstRoutine.person_id == person.id))
    due_on = _routine(timetable, home[1], vault.last_visit(session, person), days_early)
    for called_off_at in session.scalars(_called_off(person).order_by(Inspection.called_off_at)):
        if called_off_at and due_on <= timetable.day_of(called_off_at):
            due_on = timetable.routine_after(called_off_at)
    return due_on


def silence(session: Session, timetable: Timetable, person: Person) -> Silence | None:
    """Since when we have had no reading, and the reminders that count. None while the home is empty."""
    home = session.execute(HOMES.where(Meter.person_id == person.id)).first()
    if home is None or absences.on(session, person.id, timetable.today):
        return None
    since = max(home[2], vault.last_visit(session, person), _called_off_at(session, person, Cause.SILENT))
    back = [days.start_of(one.last_day, timetable.zone) for one in absences.of(session, person.id)]
    back_at = max([since, *(moment for moment in back if timetable.day_of(moment) < timetable.today)])
    return Silence(since, reminders.sent(session, [person.id], back_at).get(person.id, []))


def deadline(session: Session, timetable: Timetable, person: Person) -> date | None:
    """The last whole day before the citizen can claim a hold back or withdraw uninspected."""
    standing = vault.standing(session, person)
    ends = [standing["holdClaimableAt"]] if standing.get("held") else []
    if notice_runs(session, standing):
        ends.append(standing["noticeGivenAt"] + LONGEST_NOTICE_SECONDS)
    return timetable.day_of(min(ends)) - DAY if ends else None


def homes_to_check(session: Session, timetable: Timetable) -> set[int]:
    """The person ids of all homes that may be due or have an open inspection. It takes only five queries."""
    copies = select(Person.id, Standing.value).join(Standing, Standing.wallet == Person.wallet)
    standings = {
        person_id: value or {} for person_id, value in session.execute(copies.where(Standing.contract == VAULT))
    }
    found = set(session.scalars(select(Inspection.person_id).where(Inspection.state == InspectionState.OPEN)))
    found.update(session.scalars(select(Inspection.person_id).where(Inspection.cause.in_(NEED_NO_VISIT))))
    for person_id, standing in standings.items():
        if any(standing.get(name) for name in ("held", "noticeGivenAt", "inspectionId")):
            found.add(person_id)
    days_early = dict(session.execute(select(FirstRoutine.person_id, FirstRoutine.days_early)).all())
    for person_id, enrolled_at, read_at in session.execute(HOMES):
        inspected_at = datetime.fromtimestamp(standings.get(person_id, {}).get("lastInspectionAt", 0), UTC)
        soonest = (
            timetable.remind_after(max(read_at, inspected_at)),
            _routine(timetable, enrolled_at, inspected_at, days_early.get(person_id)),
        )
        if min(soonest) <= timetable.today:
            found.add(person_id)
    return found


def _routine(timetable: Timetable, enrolled_at: datetime, inspected_at: datetime, days_early: int | None) -> date:
    if inspected_at > enrolled_at:
        return timetable.routine_after(inspected_at)
    return timetable.routine_after(enrolled_at) - DAY * (days_early or 0)


def _called_off(person: Person) -> Select[datetime | None]:
    return select(Inspection.called_off_at).filter_by(person_id=person.id).where(Inspection.called_off_at.is_not(None))


def _called_off_at(session: Session, person: Person, cause: Cause) -> datetime:
    """When a clerk last cancelled an inspection with this cause. If never, the start of Unix time."""
    cancelled = session.scalars(_called_off(person).where(Inspection.cause == cause))
    return max(filter(None, cancelled), default=datetime.fromtimestamp(0, UTC))


def _by_time(session: Session, timetable: Timetable, person: Person) -> list[Due]:
    """Silence counts only once the citizen has had both reminders, and the time to answer the second.

    An absence delays a routine visit, up to a limit.
    """
    silent, routine = silence(session, timetable, person), next_routine(session, timetable, person)
    if routine is None:
        return []
    if silent is None:
        return [Due(Cause.ROUTINE, routine)] if routine + LONGEST_DELAY <= timetable.today else []
    found = [Due(Cause.ROUTINE, routine)]
    if len(silent.reminded) >= len(reminders.CODES):
        answer_by = timetable.day_of(silent.reminded[len(reminders.CODES) - 1] + reminders.TIME_TO_ANSWER)
        found.insert(0, Due(Cause.SILENT, max(timetable.silent_after(silent.since), answer_by)))
    return found


def notice_runs(session: Session, standing: dict[str, Any]) -> bool:
    return bool(copy.chain_time(session) < standing.get("withdrawableUntil", 0))
