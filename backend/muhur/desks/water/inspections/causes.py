"""When an inspection is due. This is worked out from the current state, so a repeated log changes nothing."""

from collections.abc import Iterator
from datetime import UTC, date, datetime
from typing import Any, NamedTuple

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from muhur.core.chain import copy
from muhur.core.chain.models import Standing
from muhur.core.ledger import decisions
from muhur.core.ledger.models import Decision
from muhur.core.people.models import Person
from muhur.desks.water.deposits.service import VAULT
from muhur.desks.water.homes.models import Meter, MeterIndex
from muhur.desks.water.inspections import vault
from muhur.desks.water.inspections.models import Cause, Inspection, InspectionState, Verdict
from muhur.desks.water.inspections.timetable import DAY, Timetable

READING_KIND = "meter.reading"
LONGEST_NOTICE_SECONDS = 90 * 86_400

_HOMES = (
    select(Meter.person_id, func.min(Meter.created_at), func.max(MeterIndex.read_at))
    .join(MeterIndex)
    .group_by(Meter.person_id)
)
"""Each home with its enrolment and its last reading."""


class Due(NamedTuple):
    cause: Cause
    on: date


def due(session: Session, timetable: Timetable, person: Person) -> Due | None:
    """The most pressing cause that has fallen due."""
    home = session.execute(_HOMES.where(Meter.person_id == person.id)).first()
    if home is None:
        return None
    standing = vault.standing(session, person)
    if standing.get("held") or _scored_critical(session, person):
        return Due(Cause.CRITICAL, timetable.today)
    if _notice_runs(session, standing):
        # Opening an inspection extends the notice period, so only a critical score may open a second one during it.
        return None if vault.is_notice_inspected(session, person) else Due(Cause.NOTICE, timetable.today)
    return next(
        (found for found in _by_time(timetable, home[1], home[2], standing) if found.on <= timetable.today), None
    )


def next_routine(session: Session, timetable: Timetable, person: Person) -> date | None:
    home = session.execute(_HOMES.where(Meter.person_id == person.id)).first()
    return None if home is None else list(_by_time(timetable, home[1], home[2], vault.standing(session, person)))[-1].on


def deadline(session: Session, timetable: Timetable, person: Person) -> date | None:
    """The last whole day before the citizen can claim a hold back or withdraw uninspected."""
    standing = vault.standing(session, person)
    ends = [standing["holdClaimableAt"]] if standing.get("held") else []
    if _notice_runs(session, standing):
        ends.append(standing["noticeGivenAt"] + LONGEST_NOTICE_SECONDS)
    return timetable.day_of(min(ends)) - DAY if ends else None


def homes_to_check(session: Session, timetable: Timetable) -> set[int]:
    """The person ids of all homes that may be due or have an open inspection. It takes only three queries."""
    copies = select(Person.id, Standing.value).join(Standing, Standing.wallet == Person.wallet)
    standings = {
        person_id: value or {} for person_id, value in session.execute(copies.where(Standing.contract == VAULT))
    }
    found = set(session.scalars(select(Inspection.person_id).where(Inspection.state == InspectionState.OPEN)))
    for person_id, enrolled_at, read_at in session.execute(_HOMES):
        standing = standings.get(person_id, {})
        is_time = any(due.on <= timetable.today for due in _by_time(timetable, enrolled_at, read_at, standing))
        if is_time or any(standing.get(name) for name in ("held", "noticeGivenAt", "inspectionId")):
            found.add(person_id)
    return found


def _by_time(timetable: Timetable, enrolled_at: datetime, read_at: datetime, standing: dict[str, Any]) -> Iterator[Due]:
    inspected_at = datetime.fromtimestamp(standing.get("lastInspectionAt", 0), UTC)
    yield Due(Cause.SILENT, timetable.silent_after(max(read_at, inspected_at)))
    yield Due(Cause.ROUTINE, timetable.routine_after(max(enrolled_at, inspected_at)))


def _notice_runs(session: Session, standing: dict[str, Any]) -> bool:
    return bool(copy.chain_time(session) < standing.get("withdrawableUntil", 0))


def _scored_critical(session: Session, person: Person) -> bool:
    """Whether a reading has scored critical since the last verdict.

    The vault does not always show this: such a score holds no money if there is no deposit, or holds are barred.
    """
    last_verdict = session.scalar(select(func.max(Verdict.decision_id)).where(Verdict.person_id == person.id))
    readings = decisions.matching(person.id, READING_KIND).where(Decision.id > (last_verdict or 0))
    return any(reading.result["level"] == "critical" for reading in session.scalars(readings))
