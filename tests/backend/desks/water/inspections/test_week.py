"""A town's visits: their order, their districts, and what a clerk does with a week of them."""

import random
import re
from collections import Counter, defaultdict
from datetime import UTC, date, datetime, timedelta
from itertools import accumulate
from random import Random
from zoneinfo import ZoneInfo

import pytest

from muhur.base import clock
from muhur.base.roles import COMMAND_LINE
from muhur.core.access.models import Staff
from muhur.core.chain.models import ChainAction
from muhur.core.people.models import Person
from muhur.desks.water.homes import service as homes
from muhur.desks.water.homes.models import IndexSource, MeterIndex
from muhur.desks.water.inspections import causes, service
from muhur.desks.water.inspections.models import Inspection, PlanRun, RunStage
from muhur.desks.water.inspections.timetable import PlanPolicy, Timetable
from muhur.desks.water.inspections.wiring import FEATURE
from muhur.shared.messages.models import Notification
from scripts.testbed.readings import report
from tests.visits import (
    ask_for_inspection,
    go_to_the_visit,
    held_citizen,
    hire,
    inspect,
    inspections,
    measure,
    visit_of,
)

LIST, WEEK = "/app/staff/inspections", "/app/staff/visit-plan/week"


def town(world, size, *, entered_days_ago=0, cheats=0):
    """In three districts, with a year of monthly readings up to yesterday. The first few have cut their use lately."""
    now, noise, ids = clock.now(), Random(1), []
    with world.db.write() as session:
        for number in range(size):
            first = homes.NewMeter(f"T{number}", 0, now - timedelta(days=361))
            wallet = world.chain.w3.to_checksum_address(f"0x{number + 1000:040x}")
            person = homes.enrol(session, COMMAND_LINE, name=f"Sample home {number}", wallet=wallet, meter=first)
            person.district, meter = "ABC"[number % 3], homes.required_meter(session, person.id)
            meter.created_at = now - timedelta(days=entered_days_ago)
            months = [noise.randint(17, 23) // (5 if number < cheats and month > 8 else 1) for month in range(12)]
            session.add_all(
                MeterIndex(
                    meter=meter, read_at=now - timedelta(days=331 - 30 * month), m3=m3, source=IndexSource.IMPORT
                )
                for month, m3 in enumerate(accumulate(months))
            )
            ids.append(person.id)
    return ids


def plan(world, clerk, **policy):
    if policy:
        assert world.program().put("/policies/inspection_plan", json=policy).is_success
    world.settle()
    clerk.do(f"{LIST}/plan")
    world.settle()
    return clerk.read(LIST)


def walks(world):
    found = defaultdict(list)
    for visit in world.all(Inspection, Inspection.state == "open", Inspection.visit_on.is_not(None)):
        found[visit.inspector_id, visit.visit_on].append(visit)
    return found


def assert_walkable(world, most):
    with world.db.read() as session:
        timetable = Timetable.of(world.platform, session)
    for (_, day), visits in walks(world).items():
        assert (len({visit.person.district for visit in visits}), timetable.is_working_day(day)) == (1, True)
        assert len(visits) <= most


def ticked(*visits):
    return [f"{visit.id} {service.version(visit)}" for visit in visits]


def test_public_holidays_and_the_utilitys_own_are_no_working_days():
    def days(**policy):
        found = Timetable(PlanPolicy(**policy), ZoneInfo("UTC"), date(2027, 3, 1)).working_days(date(2027, 3, 8))
        return [next(found).day for _ in range(3)]

    assert (days(), days(days_off=["2027-03-08"]), days(holidays_of="")) == ([8, 12, 15], [12, 15, 16], [8, 9, 10])
    with pytest.raises(ValueError, match="such as TR"):
        PlanPolicy(holidays_of="Turkiye")


@pytest.mark.slow
def test_an_imported_town_is_spread_over_the_cycle_with_neighbours_together(world):
    ids = town(world, 48)
    page = plan(world, world.staff())
    assert "Nothing new was due" in page
    assert (
        "too few inspectors. Visits needed each working day, for 48 homes: 1. Possible with the inspectors on duty: 0"
        in page
    )
    with world.db.read() as session:
        timetable, people = Timetable.of(world.platform, session), [session.get_one(Person, one) for one in ids]
        due = Counter((causes.next_routine(session, timetable, one), one.district) for one in people)
    assert list(due.values()) == [8] * 6
    assert sorted((day - world.today()).days // 30 for day, _ in due) == pytest.approx([1, 2, 3, 4, 5, 6], abs=1)
    assert max(day for day, _ in due) == timetable.routine_after(clock.now())


@pytest.mark.slow
def test_ranked_and_urgent_homes_come_first_in_days_that_can_be_walked(world, monkeypatch):
    monkeypatch.setattr(random, "SystemRandom", lambda: random.Random(1))
    inspector, clerk = hire(world), world.staff()
    cheats = town(world, 60, entered_days_ago=200, cheats=3)[:3]
    page = plan(world, clerk, visits_a_day=3, routine_days=21, ranked_percent=5)
    assert "New inspections, Unusual use: 3." in page
    assert "Homes that are due and wait for a free day" in page
    assert f"Visits that got a day: {sum(map(len, walks(world).values()))}." in page
    assert_walkable(world, 3)
    by_cause = defaultdict(list)
    for visits in walks(world).values():
        for visit in visits:
            by_cause[visit.cause].append(visit)
    assert sorted(visit.person_id for visit in by_cause["ranked"]) == cheats
    assert {visit.visit_on for visit in by_cause["ranked"]} <= set(sorted(day for _, day in walks(world))[:5])
    assert 0.05 < len(by_cause["random"]) / sum(map(len, by_cause.values())) < 0.15
    told = {notice.person_id for notice in world.all(Notification, Notification.code == "visit")}
    assert told == {visit.person_id for visit in by_cause["routine"] if visit.announced_on}
    assert len(world.all(ChainAction, ChainAction.function == "openInspection")) == len(told) <= 3
    assert "below this home's earlier use" in clerk.read("/app/staff/visit-plan/ranking?district=a")

    critical = world.citizen()
    with world.db.write() as session:
        session.get_one(Person, critical.id).district = "Elsewhere"
    report(world, critical, 1092)
    world.settle()
    [urgent] = inspections(world, critical)
    ahead = [visit for (_, day), visits in walks(world).items() for visit in visits if day < urgent.visit_on]
    assert all(visit.announced_on or visit.cause != "routine" or visit.is_unannounced for visit in ahead)
    assert (urgent.inspector_id, len(ahead) <= 9) == (inspector.id, True)
    assert_walkable(world, 3)
    assert not world.all(Notification, Notification.code == "visit_moved")

    last = max(by_cause["routine"], key=lambda visit: visit.visit_on)
    clerk.do(f"/app/staff/people/{last.person_id}/inspection")
    world.settle()
    assert world.all(Inspection, Inspection.id == last.id)[0].visit_on < last.visit_on


@pytest.mark.slow
def test_an_unannounced_visit_shows_nowhere_until_the_inspector_has_been(world):
    inspector, clerk, citizen = hire(world), world.staff(), world.citizen(months=(20, 20, 20, 20, 20, 20, 3, 3, 3))
    town(world, 9)
    plan(world, clerk, ranked_percent=10)
    [visit] = inspections(world, citizen)
    assert (visit.cause, world.standing(citizen).inspectionId, world.all(Notification)) == ("ranked", 0, [])
    clerk.do(f"{WEEK}/reassign", visit=ticked(visit), date=visit.visit_on + timedelta(days=7))
    for page in ("/app/me", "/app/me/inspections", "/app/me/decisions", "/app/me/messages"):
        assert not re.search("will visit|due for an inspection|Unusual|Inspection assigned", citizen.read(page))
    go_to_the_visit(world, citizen)
    assert "not open for you on the chain yet" in measure(inspector, visit_of(world, citizen), 1132)
    world.settle()
    inspect(world, inspector, citizen, 1132)
    plan(world, clerk)
    assert [found.state for found in inspections(world, citizen)] == ["clean"]
    assert "Unusual use 1 0 0%" in clerk.read("/app/staff/visit-plan/ranking")


@pytest.mark.slow
def test_a_clerk_moves_and_cancels_visits_in_bulk_and_an_older_page_overwrites_nothing(world):
    first, clerk = hire(world), world.staff()
    town(world, 4, entered_days_ago=200)
    held = held_citizen(world)
    plan(world, clerk)
    [critical], routine = inspections(world, held), world.all(Inspection, Inspection.cause == "routine")
    second, day = hire(world), world.today() + timedelta(days=20)
    world.settle()
    assert clerk.submit(f"{WEEK}/reassign", inspector=second.id).json()["code"] == "none_ticked"
    clerk.do(f"{WEEK}/reassign", visit=ticked(*routine[:2]), inspector=second.id, date=day)
    world.settle()
    assert len(walks(world)[second.id, day]) == 2
    page = clerk.read(f"{WEEK}?day={day}&inspector={second.id}")
    assert ("· 2 Several districts" in page, page.count("· told")) == (True, 2)
    stale = clerk.submit(f"{WEEK}/reassign", visit=ticked(*routine), inspector=first.id).json()
    assert (stale["code"], len(walks(world)[second.id, day])) == ("changed_meanwhile", 2)

    moved = walks(world)[second.id, day]
    assert clerk.submit(f"{WEEK}/cancel", visit=ticked(*moved)).json()["field"] == "reason"
    refused = clerk.submit(f"{WEEK}/cancel", visit=ticked(critical, *moved), reason="Road works")
    assert "Only a verdict" in refused.text
    clerk.do(f"{WEEK}/cancel", visit=ticked(*moved), reason="Road works")
    plan(world, clerk)
    assert [found.state for found in world.all(Inspection, Inspection.person_id == moved[0].person_id)] == ["cancelled"]
    assert len(world.all(Notification, Notification.code == "visit_cancelled")) == 2
    clerk.do(f"/app/staff/people/{moved[0].person_id}/inspection")
    assert world.all(Inspection, Inspection.person_id == moved[0].person_id)[-1].cause == "requested"


@pytest.mark.slow
def test_a_closed_accounts_visits_move_at_once_and_a_new_day_clears_overdue(world):
    first, second, clerk, citizen = hire(world), hire(world), world.staff(), world.citizen()
    office = ask_for_inspection(world, citizen).replace("visits", "inspections")
    day = inspections(world, citizen)[0].visit_on
    with world.db.write() as session:
        session.get_one(Staff, first.id).closed_at = clock.now()
    world.settle()
    assert (world.standing(citizen).inspector, inspections(world, citizen)[0].visit_on) == (second.wallet.address, day)
    world.travel(days=20)
    assert "Some inspections are overdue" in clerk.read(LIST)
    clerk.do(f"{office}/assign", inspector=second.id)
    assert "Some inspections are overdue" not in clerk.read(LIST)
    assert "Overdue" not in clerk.read(office)
    with world.db.write() as session:
        session.get_one(Staff, second.id).closed_at = clock.now()
    world.settle()
    assert "visit is put off" in citizen.read("/app/me/messages")


@pytest.mark.sqlite_only
@pytest.mark.parametrize(
    ("last_run", "start", "plans_again"),
    [
        ("03-02 05:00", "03-02 14:00", False),
        ("03-02 05:00", "03-03 04:59", False),
        ("03-02 05:00", "03-03 05:00", True),
        ("03-03 04:30", "03-03 05:00", True),
        ("03-01 05:00", "03-03 02:00", True),
    ],
)
def test_a_start_plans_the_town_only_if_a_morning_was_missed(world, monkeypatch, last_run, start, plans_again):
    def local(moment):
        return datetime.fromisoformat(f"2027-{moment}").replace(tzinfo=world.platform.settings.timezone)

    with world.db.write() as session:
        session.add(PlanRun(stage=RunStage.DRAWN, created_at=local(last_run)))
    monkeypatch.setattr(clock, "now", lambda: local(start).astimezone(UTC))
    (schedule,) = FEATURE.schedules
    schedule.run(world.platform)
    assert len(world.all(PlanRun)) == 1 + plans_again
