from datetime import timedelta

import pytest

from muhur.shared.cases.models import Case
from muhur.shared.messages.models import Notification
from scripts.testbed.world import LIRA
from tests.visits import ask_for_inspection, go_to_the_visit, held_citizen, hire, inspections, sign, visit_of

pytestmark = pytest.mark.slow

PAGE = "/app/me/inspections"


def told(world):
    return [notice.code for notice in world.all(Notification)]


def miss(world, inspector, citizen, why):
    go_to_the_visit(world, citizen)
    inspector.do(f"{visit_of(world, citizen)}/missed", why=why)
    world.settle()


def test_only_refusals_at_two_announced_visits_allow_a_full_slash_and_no_visit_is_promised_then(world):
    inspector, citizen, clerk = hire(world), held_citizen(world), world.staff()
    visit = visit_of(world, citizen)
    assert inspector.submit(f"{visit}/missed", why="refused").json()["code"] == "not_the_day"
    world.travel(days=14)
    inspector.do(f"{visit}/missed", why="refused")
    for why in ("absent", "refused", "refused"):
        assert inspector.submit(f"{visit}/access-refused").json()["code"] == "too_few_refusals"
        miss(world, inspector, citizen, why)
    assert told(world)[-7:] == [
        *("visit_refused", "visit_moved", "visit_absent", "visit_moved", "access_refused", "visit_moved", "no_access")
    ]
    assert inspector.submit(f"{visit}/missed", why="refused").json()["code"] == "already_missed"
    assert "Please call the water office at once" in citizen.read(PAGE)
    assert "Sample citizen" in clerk.read("/app/staff/inspections?status=refused")

    office = visit.replace("visits", "inspections")
    clerk.do(f"{office}/assign", inspector=inspector.id, date=world.today() + timedelta(days=2))
    assert inspector.submit(f"{visit}/access-refused").json()["code"] == "visit_promised"
    miss(world, inspector, citizen, "refused")
    assert inspector.submit(f"{visit}/access-refused").json()["code"] == "time_to_call"
    world.travel(days=3)
    assert "See the verdict for refused access" in inspector.read(visit)
    inspector.do(f"{visit}/access-refused")
    sign(world, inspector, visit)
    assert "Access was refused at 3 announced visits." in citizen.read(PAGE)
    assert "Nobody was home" in clerk.read(office)
    assert {(case.type, case.status) for case in world.all(Case)} == {("meter", "CLOSED"), ("no_access", "CLOSED")}
    assert (world.standing(citizen).flagged, world.verify().replayed) == (True, 2)


def test_being_out_again_and_again_reaches_a_clerk_long_before_the_deposit_can_leave(world):
    inspector, citizen, clerk = hire(world), held_citizen(world), world.staff()
    citizen.do("/app/me/deposit/notice")
    world.settle()
    visit = visit_of(world, citizen)
    office = visit.replace("visits", "inspections")
    miss(world, inspector, citizen, "absent")
    assert "found nobody at home" in citizen.read("/app/me/messages")
    assert clerk.submit(f"{office}/warn").json()["code"] == "cannot_warn"
    miss(world, inspector, citizen, "absent")
    assert [(case.type, case.priority) for case in world.all(Case)][1:] == [("no_access", "HIGH")]
    assert (inspections(world, citizen)[0].deadline_on - world.today()).days > 60
    assert "Sample citizen" in clerk.read("/app/staff/inspections?status=missed")

    for _ in range(2):
        clerk.do(f"{office}/warn")
    assert (told(world).count("last_warning"), "Last warning" in citizen.read(PAGE)) == (1, True)
    for _ in range(2):
        miss(world, inspector, citizen, "absent")
    clerk.do(f"{office}/withdraw-warning")
    assert inspector.submit(f"{visit}/access-refused").json()["code"] == "too_few_refusals"
    clerk.do(f"{office}/warn")
    for _ in range(2):
        miss(world, inspector, citizen, "absent")
    world.travel(days=3)
    inspector.do(f"{visit}/access-refused")
    sign(world, inspector, visit)
    assert "After a last warning, nobody was home at 2 announced visits." in citizen.read(PAGE)
    assert (world.standing(citizen).forfeits[0].amount, world.verify().replayed) == (500 * LIRA, 2)


def test_a_visit_moves_for_an_absence_but_no_chain_of_absences_keeps_the_inspector_away(world):
    hire(world)
    asked, always_away, clerk = world.citizen(deposit=0), world.citizen(deposit=0), world.staff()
    ask_for_inspection(world, asked)
    asked.do("/app/me/away", since=world.today(), until=(back := world.today() + timedelta(days=40)))
    for start in (0, 150):
        since = world.today() + timedelta(days=start)
        always_away.do("/app/me/away", since=since, until=since + timedelta(days=149))
    for days in (0, 260, 20):
        assert inspections(world, always_away) == []
        world.travel(days=days)
        clerk.do("/app/staff/inspections/plan")
        world.settle()
        assert inspections(world, asked)[0].visit_on > back
    assert (inspections(world, always_away)[0].visit_on - world.today()).days <= 14
