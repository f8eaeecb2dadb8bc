"""Choosing homes across the town: when their first routine visits fall, the top of the ranking, and some at random."""

import random
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import groupby, islice

from sqlalchemy import func, insert, select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.queries import any_row, find
from muhur.core.people.models import Person
from muhur.desks.water.homes import absences
from muhur.desks.water.homes import service as homes
from muhur.desks.water.homes.models import Meter
from muhur.desks.water.inspections import causes, planning, slots, vault
from muhur.desks.water.inspections.models import (
    DECIDED,
    NEED_NO_VISIT,
    Cause,
    Finding,
    FirstRoutine,
    Inspection,
    InspectionKind,
    InspectionState,
    PlanRun,
    Verdict,
)
from muhur.desks.water.inspections.timetable import DAY, Timetable
from muhur.desks.water.ranks import service as ranks

SHARE_COUNTS_OVER = 90 * DAY


def what_was_found(session: Session) -> dict[int, ranks.Found]:
    """Each home's last verdict for which an inspector saw the meter."""
    seen = select(Inspection.person_id, Inspection.state, Finding.seen_at).select_from(Verdict).join(Inspection)
    seen = seen.join(Finding, Finding.id == Verdict.finding_id).where(Finding.kind != InspectionKind.ACCESS_REFUSED)
    rows = session.execute(seen.where(Inspection.state.in_(DECIDED)).order_by(Finding.seen_at))
    return {home: ranks.Found(state == InspectionState.FRAUD, at) for home, state, at in rows}


def spread_first_routines(session: Session, timetable: Timetable) -> None:
    """Homes that were entered on one day fall due a day's walk at a time, evenly, and neighbours together."""
    unspread = causes.HOMES.where(Meter.person_id.not_in(select(FirstRoutine.person_id))).subquery()
    person_id, enrolled_at, _ = unspread.c
    found = session.execute(
        select(person_id, enrolled_at, Person.district, Person.address).join(Person, Person.id == person_id)
    )
    ordered = sorted(
        (timetable.routine_after(at), slots.district_key(district), address or "", home)
        for home, at, district, address in found
    )
    rows, a_day = [], timetable.rules.visits_a_day
    for limit, group in groupby(ordered, key=lambda home: home[0]):
        entered = [home[-1] for home in group]
        walks, days_left = -(-len(entered) // a_day), max(0, (limit - timetable.today).days)
        for place, home in enumerate(entered):
            rows.append({"person_id": home, "days_early": days_left * (walks - 1 - place // a_day) // walks})
    if rows:
        session.execute(insert(FirstRoutine), rows)


def open_ranked(session: Session, timetable: Timetable, top: Iterable[int]) -> list[int]:
    """Takes the person ids of homes at the top of the ranking, and returns those that got a visit for it."""
    rested = timetable.today - DAY * timetable.rules.rest_days
    return list(_open(session, timetable, (one for one in top if _has_rested(session, one, rested)), Cause.RANKED))


def draw_random(session: Session, timetable: Timetable) -> list[int]:
    """Bring the random visits up to their share of those that were booked lately. Any home can be drawn."""
    first_run = session.scalars(select(func.min(PlanRun.created_at))).one()
    lately = select(func.count()).where(
        Inspection.created_at >= max(first_run, clock.now() - SHARE_COUNTS_OVER),
        Inspection.state != InspectionState.CANCELLED,
        Inspection.cause.not_in(NEED_NO_VISIT),
    )
    drawn = session.scalars(lately.where(Inspection.cause == Cause.RANDOM)).one()
    others = session.scalars(lately.where(Inspection.cause != Cause.RANDOM, Inspection.visit_on.is_not(None))).one()
    percent = timetable.rules.random_percent
    if (wanted := others * percent // (100 - percent) - drawn) <= 0:
        return []
    everyone = list(session.scalars(select(Person.id).where(homes.IS_SUBSCRIBED)))
    random.SystemRandom().shuffle(everyone)
    return list(islice(_open(session, timetable, everyone, Cause.RANDOM), wanted))


def _has_rested(session: Session, person_id: int, since: date) -> bool:
    own = select(Inspection.id).where(Inspection.person_id == person_id, Inspection.cause.not_in(NEED_NO_VISIT))
    has_ended = Inspection.state.in_(DECIDED) | Inspection.called_off_at.is_not(None)
    return not any_row(session, own.where(has_ended, func.coalesce(Inspection.visit_on, Inspection.due_on) >= since))


def _open(session: Session, timetable: Timetable, person_ids: Iterable[int], cause: Cause) -> Iterator[int]:
    """Skip the homes that expect an inspector, are empty, or have given notice, which an inspection would prolong."""
    for person_id in person_ids:
        person, inspection = find(session, Person, person_id, lock=True), planning.open_of(session, person_id)
        standing = vault.standing(session, person)
        if not homes.active_meter(session, person_id) or absences.on(session, person_id, timetable.today):
            continue
        if causes.notice_runs(session, standing) or standing.get("inspectionId") or standing.get("held"):
            continue
        if inspection is None:
            inspection = planning.begin(session, timetable, person, causes.Due(cause, timetable.today))
        elif inspection.cause in (Cause.SILENT, Cause.ROUTINE) and not _is_settled(inspection):
            inspection.cause, inspection.visit_on = cause, None
        else:
            continue
        inspection.is_unannounced = timetable.rules.unannounced
        yield person_id


def _is_settled(inspection: Inspection) -> bool:
    return bool(
        inspection.is_known_to_citizen or inspection.is_pinned or inspection.called_off_at or inspection.findings
    )
