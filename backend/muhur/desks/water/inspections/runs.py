"""Planning the whole town, each morning and when a clerk asks: rank, choose, book in order, then draw at random."""

from collections import Counter
from collections.abc import Iterable
from datetime import date, datetime, time
from typing import NamedTuple

from sqlalchemy import func, insert, select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.queries import any_row
from muhur.base.days import months_after
from muhur.base.platform import Platform
from muhur.core.people.models import Person
from muhur.desks.water.homes import service as homes
from muhur.desks.water.inspections import booking, causes, choosing, planning, roster, slots
from muhur.desks.water.inspections.models import (
    CAN_WAIT,
    CAUSE_ORDER,
    Cause,
    Inspection,
    InspectionState,
    PlanRequest,
    PlanRun,
    RunStage,
)
from muhur.desks.water.inspections.timetable import DAY, Timetable
from muhur.desks.water.ranks import service as ranks
from muhur.desks.water.ranks.models import HomeRank

IS_WAITING = (Inspection.state == InspectionState.OPEN) & Inspection.cause.in_(CAN_WAIT) & Inspection.visit_on.is_(None)
"""It is due, and no inspector has room for it."""
TRIED_FOR_A_PLACE = 5
RANKED_A_WRITE = 5
MORNING = time(5)


class Capacity(NamedTuple):
    """Visits are by the working day."""

    homes: int
    inspectors: int
    needed: int
    possible: int
    waiting: int

    @property
    def is_short(self) -> bool:
        return self.needed > self.possible or self.waiting > 0


class Before(NamedTuple):
    """What a run compares a home's plan with, to say what it did."""

    visit: tuple[int | None, date | None]
    is_announced: bool

    @classmethod
    def of(cls, inspection: Inspection | None) -> "Before | None":
        if inspection is None:
            return None
        return cls((inspection.inspector_id, inspection.visit_on), inspection.announced_on is not None)


def start(platform: Platform) -> None:
    with platform.db.write() as session:
        booking.lock_calendar(session)
        if not any_row(session, select(PlanRun.id).where(PlanRun.stage == RunStage.CHOOSING)):
            session.add(PlanRun())


def catch_up(platform: Platform) -> None:
    """Start the morning's run, unless the town was planned since. Like every schedule, this also runs at each start."""
    now = clock.now().astimezone(platform.settings.timezone)
    morning = datetime.combine(now.date() - DAY * (now.time() < MORNING), MORNING, now.tzinfo)
    with platform.db.read() as session:
        is_planned = any_row(session, select(PlanRun.id).where(PlanRun.created_at >= morning))
    if not is_planned:
        start(platform)


def latest(session: Session) -> PlanRun | None:
    return session.scalar(select(PlanRun).order_by(PlanRun.id.desc()).limit(1))


def is_running(session: Session, run: PlanRun) -> bool:
    return run.stage != RunStage.DRAWN or any_row(session, select(PlanRequest.id).filter_by(run_id=run.id))


def choose(platform: Platform, run_id: int) -> None:
    """In short writes, each of which changes nothing the second time. Only the last moves the run on."""
    with platform.db.read() as session:
        if session.get_one(PlanRun, run_id).stage != RunStage.CHOOSING:
            return
        found = choosing.what_was_found(session)
    ranks.refresh(platform, found)
    with platform.db.write() as session:
        booking.lock_calendar(session)
        choosing.spread_first_routines(session, timetable := Timetable.of(platform, session))
        top = list(ranks.top(session, timetable.rules.ranked_percent))
    for first in range(0, len(top), RANKED_A_WRITE):
        with platform.db.write(quiet=True) as session:
            booking.lock_calendar(session)
            if (run := session.get_one(PlanRun, run_id)).stage != RunStage.CHOOSING:
                return
            booked = count_booked(session)
            opened = choosing.open_ranked(session, timetable, top[first : first + RANKED_A_WRITE])
            tally(run, {Cause.RANKED: len(opened), "booked": count_booked(session) - booked})
    with platform.db.read() as session:
        ordered = _in_order(session, timetable, causes.homes_to_check(session, timetable))
    with platform.db.write() as session:
        booking.lock_calendar(session)
        if (run := session.get_one(PlanRun, run_id)).stage == RunStage.CHOOSING:
            _ask(session, run, ordered)
            run.stage = RunStage.BOOKING


def draw(platform: Platform, run_id: int) -> None:
    with platform.db.write() as session:
        booking.lock_calendar(session)
        if (run := session.get_one(PlanRun, run_id)).stage == RunStage.BOOKING:
            booked = count_booked(session)
            _ask(session, run, drawn := choosing.draw_random(session, Timetable.of(platform, session)))
            run.stage = RunStage.DRAWN
            tally(run, {Cause.RANDOM: len(drawn), "booked": count_booked(session) - booked})


def plan_home(platform: Platform, session: Session, run_id: int, person: Person) -> None:
    before, booked = Before.of(planning.open_of(session, person.id)), count_booked(session)
    planning.plan(platform, session, person)
    run = session.get_one(PlanRun, run_id)
    note(run, before, planning.open_of(session, person.id))
    tally(run, {"booked": count_booked(session) - booked})


def note(run: PlanRun, before: Before | None, inspection: Inspection | None) -> None:
    """Count what planning one home has changed."""
    if inspection is None or (now := Before.of(inspection)) is None:
        tally(run, {"cancelled": int(before is not None)})
        return
    had_day = before is not None and before.visit[1] is not None
    did = {
        inspection.cause: before is None,
        "moved": before is not None and had_day and before.visit != now.visit,
        "announced": now.is_announced and not (before and before.is_announced),
    }
    tally(run, {name: int(is_done) for name, is_done in did.items()})


def tally(run: PlanRun, counts: dict[str, int]) -> None:
    total = Counter(run.did)
    total.update(counts)
    run.did = {name: count for name, count in total.items() if count}


def count_booked(session: Session) -> int:
    """One visit can take another's day, so a run counts how many more have a day than before."""
    return session.scalars(select(func.count()).where(slots.IS_BOOKED)).one()


def capacity(session: Session, timetable: Timetable) -> Capacity:
    rules, inspectors = timetable.rules, len(roster.on_duty(session))
    subscribed = session.scalars(select(func.count()).select_from(Person).where(homes.IS_SUBSCRIBED)).one()
    working_days = max(1, timetable.count_working_days(months_after(timetable.today, rules.interval_months)))
    needed = -(-subscribed * 100 // (working_days * (100 - rules.random_percent)))
    waiting = session.scalars(select(func.count()).where(IS_WAITING)).one()
    return Capacity(subscribed, inspectors, needed, inspectors * rules.visits_a_day, waiting)


def _in_order(session: Session, timetable: Timetable, person_ids: set[int]) -> list[int]:
    """The most pressing cause first, then the highest rank.

    A visit that can wait is not looked at until its day is near. Of those that have no day, only a few are tried for
    each free place, since some will be in the wrong district.
    """
    priorities = dict(session.execute(select(HomeRank.person_id, HomeRank.priority)).all())
    is_open = select(Inspection.person_id, Inspection.cause).where(Inspection.state == InspectionState.OPEN)
    last = CAUSE_ORDER[Cause.SILENT]
    places = {person_id: min(CAUSE_ORDER[cause], last) for person_id, cause in session.execute(is_open)}
    ordered = sorted(person_ids, key=lambda one: (places.get(one, last), -priorities.get(one, 0), one))
    is_far_off = Inspection.cause.in_(CAN_WAIT) & (Inspection.visit_on > timetable.first_with_notice)
    far_off = select(Inspection.person_id).where(slots.IS_BOOKED, is_far_off, Inspection.number.is_(None))
    waiting = set(session.scalars(select(Inspection.person_id).where(IS_WAITING)))
    untried = [one for one in ordered if one in waiting][TRIED_FOR_A_PLACE * _free_places(session, timetable) :]
    left_out = {*session.scalars(far_off), *untried}
    return [one for one in ordered if one not in left_out]


def _free_places(session: Session, timetable: Timetable) -> int:
    a_day = len(roster.on_duty(session)) * timetable.rules.visits_a_day
    taken = session.scalars(select(func.count()).where(slots.IS_BOOKED, Inspection.visit_on > timetable.today)).one()
    return max(a_day * timetable.count_working_days(timetable.horizon) - taken, a_day)


def _ask(session: Session, run: PlanRun, person_ids: Iterable[int]) -> None:
    if rows := [{"person_id": person_id, "run_id": run.id} for person_id in person_ids]:
        session.execute(insert(PlanRequest), rows)
