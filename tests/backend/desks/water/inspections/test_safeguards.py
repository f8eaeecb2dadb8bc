"""No penalty rests on one person's word, or on a finding that looks wrong."""

import io
import re

import pytest
from PIL import Image

from muhur.core.ledger.models import Decision, Policy
from muhur.desks.water.homes.models import MeterIndex
from muhur.desks.water.inspections.models import Finding
from muhur.runtime.maintenance import inspection_checks
from muhur.shared.cases.models import Case
from scripts.testbed.readings import drawn, photo, report, snapshot, upload
from tests.desks import exported
from tests.visits import (
    agree,
    ask_for_inspection,
    explain,
    go_to_the_visit,
    held_citizen,
    hire,
    inspect,
    measure,
    second_page,
    shown,
    sign,
    visit_of,
)

pytestmark = pytest.mark.slow


def as_file(data):
    return {"photo": ("meter.jpg", data, "image/jpeg")}


def doubts(inspector, visit):
    return re.findall(r'<textarea[^>]* name="(\w+)"', inspector.get(f"{visit}/verdict").text.partition("/explain")[2])


def test_one_grey_photo_and_an_x_days_before_the_visits_forfeit_nobody(world):
    inspector, citizens, grey = hire(world), [held_citizen(world) for _ in range(2)], io.BytesIO()
    Image.new("RGB", (320, 240), "grey").save(grey, "JPEG")
    for citizen, used in zip(citizens, ([], ["used_photo"]), strict=True):
        visit = visit_of(world, citizen)
        inspector.do(f"{visit}/tampering", as_file(grey.getvalue()), note="x")
        assert doubts(inspector, visit) == ["early", "blank_photo", *used]
        assert inspector.submit(f"{visit}/sign").json()["code"] == "unexplained"
        said = dict.fromkeys(doubts(inspector, visit), "x x x")
        assert (
            inspector.submit(f"{visit}/explain", finding=world.all(Finding)[-1].id, **said).json()["code"]
            == "too_short"
        )
        seen = shown(inspector, visit)
        for _ in range(2):
            inspector.do(f"{visit}/sign", shown=seen)
    world.settle()
    assert [world.standing(citizen).flagged for citizen in citizens] == [False, False]
    assert inspector.submit(f"{second_page(world)}/sign").status_code == 409

    clerk = world.staff()
    evidence = clerk.read(second_page(world))
    assert "The photo shows nothing. The inspector's explanation: A sample explanation" in evidence
    clerk.do(f"{second_page(world)}/send-back", note="The photo is grey")
    inspector.do(f"{visit}/sign", shown=shown(inspector, visit))
    assert not world.standing(citizen).flagged


def test_a_plain_wallet_signs_only_what_the_officer_agreed_to(world):
    inspector, citizen, clerk = hire(world), held_citizen(world), world.staff()
    officer, visit = world.staff("clerk", "second_officer"), visit_of(world, citizen)
    world.settle()
    measure(inspector, visit, 1113)
    inspector.do(f"{visit}/sign", shown=shown(inspector, visit))
    assert clerk.submit(f"{second_page(world)}/sign").status_code == 409
    agree(world, officer)
    assert "Send it to a second officer" in measure(inspector, visit, 1150)
    inspector.do(f"{visit}/sign", shown=shown(inspector, visit))
    agree(world, officer)
    world.travel(days=4)
    world.settle()
    assert "Send it to a second officer" in inspector.read(f"{visit}/verdict")
    inspector.do(f"{visit}/sign", shown=shown(inspector, visit))
    agree(world, officer)
    assert f"{officer.username} has agreed" in inspector.read(visit)
    sign(world, inspector, visit)
    assert (world.standing(citizen).flagged, [case.type for case in world.all(Case)]) == (True, ["meter"])
    [warned] = [one for one in inspection_checks.examine(world.db) if "alone" in str(one)]
    assert inspector.username in str(warned)


@pytest.mark.parametrize("is_fraud", [True, False])
def test_a_verdict_that_skips_the_officer_or_the_visit_opens_a_case(world, is_fraud):
    inspector, citizen = hire(world), held_citizen(world)
    visit = visit_of(world, citizen)
    measure(inspector, visit, 1113)
    inspector.do(f"{visit}/sign", shown=shown(inspector, visit))
    world.transact(inspector.wallet, "DepositVault", "recordPhysicalInspectionFull", citizen.address, is_fraud, 112, 92)
    world.settle()
    assert [(case.type, case.status) for case in world.all(Case)][1:] == [("unchecked_verdict", "OPEN")]
    assert ("open Appeals in the app" in citizen.read("/app/me/messages")) == is_fraud


@pytest.mark.sqlite_only
def test_the_photo_is_checked_against_the_figure_the_serial_and_earlier_photos(world):
    inspector, citizen, neighbour = hire(world), world.citizen(), world.citizen(deposit=0)
    visit, next_door = ask_for_inspection(world, citizen), ask_for_inspection(world, neighbour)
    go_to_the_visit(world, citizen)
    own = as_file(photo(1105, citizen.serial))
    for m3, expected in ((11050, ["other_index", "too_high"]), (110, ["other_index", "too_low"]), (1105, [])):
        inspector.do(f"{visit}/index", own, m3=m3)
        assert doubts(inspector, visit) == expected
        assert (
            "A debt of" in inspector.read(f"{visit}/verdict"),
            "Sign the" in inspector.read(f"{visit}/verdict"),
        ) == (False, not expected)
    smaller = drawn(1105, citizen.serial, 1).reduce(2)
    inspector.do(f"{next_door}/index", as_file(photo(0, "", image=smaller)), m3=1105)
    assert "used_photo" in doubts(inspector, next_door)
    inspector.do(f"{next_door}/index", own, m3=1105)
    assert doubts(inspector, next_door) == ["used_photo", "other_serial"]

    upload(neighbour, sent := photo(1106, neighbour.serial, seed=2))
    world.settle()
    inspector.do(f"{next_door}/index", as_file(sent), m3=1106)
    assert doubts(inspector, next_door) == ["used_photo"]


@pytest.mark.parametrize("is_corrected", [True, False])
def test_110_typed_for_1100_is_corrected_and_never_becomes_a_debt(world, is_corrected):
    inspector, citizen, clerk = hire(world), world.citizen(), world.staff()
    office = ask_for_inspection(world, citizen).replace("visits", "inspections")
    inspect(world, inspector, citizen, 110)
    if is_corrected:
        index = f"/app/staff/indexes/{world.all(MeterIndex)[-1].id}"
        assert f'href="{index}"' in clerk.get(office).text
        answer = world.program("clerk").patch(
            index.removeprefix("/app/staff"), json={"index": 1100, "reason": "A slip"}
        )
        assert answer.is_success
        assert "The office has since corrected it to 1100." in citizen.read("/app/me/inspections")
    assert [case.type for case in world.all(Case)] == ["doubtful_index"]
    world.travel(days=30)
    visit = ask_for_inspection(world, citizen)
    assert "No water is unreported." in measure(inspector, visit, 1115)
    report(world, citizen, 1115, has_position=True)
    assert "No water is unreported." in measure(inspector, visit, 1116)


def test_an_index_that_waited_on_the_phone_is_not_taken_for_the_meter_that_came_since(world):
    inspector, citizen = hire(world), world.citizen(deposit=0)
    visit = ask_for_inspection(world, citizen)
    world.travel(hours=5)
    world.staff().do(f"/app/staff/people/{citizen.id}/meter", serial="NEW-1", first_index="0", last_index="1105")
    answer = inspector.submit(f"{visit}/index", snapshot(), m3=1105, key="a" * 32, waited_ms=4 * 3_600_000)
    assert answer.json()["code"] == "swapped_since"


def test_a_catch_up_reading_before_the_announced_visit_is_seen_and_billing_is_told_what_the_debt_covers(world):
    inspector, citizen = hire(world), world.citizen(months=(14, 16, 15, 13, 17, 15, *[9] * 6))
    visit = ask_for_inspection(world, citizen)
    report(world, citizen, 1195, has_position=True)
    go_to_the_visit(world, citizen)
    assert "The reading 1195 was sent once the visit was known" in measure(inspector, visit, 1197)
    sign(world, inspector, visit)
    [debt] = exported(world, "debts", world.today(), world.today())
    assert (world.standing(citizen).flagged, int(debt["unreported_m3"]), int(debt["metered_m3"])) == (True, 33, 33)
    assert world.verify().replayed == 2


def test_an_installation_keeps_the_first_judge_until_its_policy_is_published_again(world):
    with world.db.write() as session:
        policy = session.get_one(Policy, world.all(Policy, Policy.name == "inspection")[0].id)
        policy.judge, policy.hash = None, "0" * len(policy.hash)
        policy.body = {name: value for name, value in policy.body.items() if name in ("tolerance_percent",)}
    inspector, citizen = hire(world), held_citizen(world)
    visit = visit_of(world, citizen)
    assert any("inspection/1" in str(one) for one in inspection_checks.examine(world.db))
    inspector.do(f"{visit}/tampering", snapshot(), note="Seal cut")
    assert "No debt is recorded." in explain(inspector, visit)
    assert world.program().put("/policies/inspection", json={}).is_success
    assert "A debt of" in explain(inspector, visit)
    sign(world, inspector, visit)
    assert world.all(Decision, Decision.kind == "inspection.verdict")[0].entry.envelope["judge"] == "inspection/2"
