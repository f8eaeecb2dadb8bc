import csv
import io
from datetime import date, timedelta

import pytest

from muhur.desks.water.readings.models import Reading
from muhur.desks.water.rounds import periods
from muhur.desks.water.rounds.models import ReadingPeriod
from muhur.shared.messages.models import Notification
from scripts.testbed.readings import read_as, report
from scripts.testbed.running import muhur
from tests.desks import exported, import_text

pytestmark = pytest.mark.slow

DAY = timedelta(days=1)


def plan(world, length=10, **more):
    body = {"since": str(world.today()), "until": str(world.today() + (length - 1) * DAY), **more}
    return world.program("clerk").post("/reading-periods", json=body).json()


def days_pass(world, days):
    world.travel(days=days)
    world.settle()


def told(world, citizen):
    return [one.code for one in world.all(Notification, Notification.person_id == citizen.id)]


def closed_rows(world, period_id):
    text = world.staff().get(f"/app/staff/periods/{period_id}/readings/csv").content.decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text)))


def for_billing(world, period_id):
    return [(row["source"], int(row["usage"])) for row in closed_rows(world, period_id)]


def total(world):
    return sum(row["usage"] for row in exported(world, "readings"))


def test_only_the_districts_silent_homes_are_listed_and_reminded_twice(world):
    silent, late, sent, waiting, away = (world.subscriber(0, district="Çankaya") for _ in range(5))
    elsewhere, today = world.subscriber(0, district="Mamak"), world.today()
    period = plan(world, district="CANKAYA")
    report(world, sent, 1105)
    waiting.do(f"{read_as(world, waiting, 1705)}/figure", m3=1105)
    away.do("/app/me/away", since=today, until=today + 20 * DAY)
    listed = world.program().get(f"/reading-periods/{period['id']}/homes").json()["items"]
    assert [home["state"] for home in reversed(listed)] == ["unread", "unread", "read", "waiting", "away"]
    days_pass(world, 2)
    report(world, late, 1105)
    days_pass(world, 5)
    days_pass(world, 1)
    assert (told(world, silent), told(world, late)) == (["reading_due", "reading_due_again"], ["reading_due"])
    assert [told(world, one) for one in (sent, waiting, away, elsewhere)] == [[]] * 4
    assert {one.link for one in world.all(Notification)} == {"/app/me/readings/new"}
    assert f"person-{silent.id} Sample subscriber" in world.staff().read(
        f"/app/staff/periods/{period['id']}?state=unread"
    )


def test_a_clerk_sends_a_reminder_early_but_not_both_on_one_day(world):
    person, clerk = world.subscriber(0), world.staff()
    path = f"/app/staff/periods/{plan(world, 30)['id']}/remind"
    clerk.do(path)
    world.settle()
    assert clerk.submit(path).json()["code"] == "no_reminder_left" and told(world, person) == ["reading_due"]


def test_a_plan_that_cannot_work_is_refused(world):
    world.subscriber(0, district="Mamak")
    assert plan(world, district="Mamak")["id"] == plan(world, district="Mamak")["id"]
    for more, code in [
        ({"length": 5}, "overlaps"),
        ({"district": "Nowhere"}, "unknown_district"),
        ({"length": 0}, "ends_before_start"),
        ({"length": 40, "repeat_months": 1}, "too_long"),
        ({"repeat_months": 5}, "odd_repeat"),
        ({"remind_on": "0001-01-01"}, "reminders_outside"),
        ({"remind_again_on": "0001-01-01"}, "reminders_outside"),
        ({"since": "9999-12-30", "until": "9999-12-31"}, "too_far"),
    ]:
        assert plan(world, **more)["code"] == code


@pytest.mark.parametrize(("first", "last"), [(1, 31), (20, 28), (25, 31), (29, 30)])
def test_monthly_periods_keep_their_days_through_a_short_month(first, last):
    period = ReadingPeriod(first_day=date(2027, 1, first), last_day=date(2027, 1, last), repeat_months=1)
    period.remind_on, period.remind_again_on = period.first_day, period.last_day
    period.days_of_month = [first, last]
    for _ in range(2):
        period = ReadingPeriod(**vars(periods.following(period)))
        period.remind_on, period.remind_again_on = period.first_day, period.last_day
    assert (period.first_day, period.last_day) == (date(2027, 3, first), date(2027, 3, last))


def test_an_unread_meter_is_estimated_and_the_next_true_reading_settles_it(world):
    person = world.subscriber(0)
    plan(world, 1, repeat_months=1)
    days_pass(world, 4)
    assert for_billing(world, 1) == [("estimate", 15)] and "estimated your use at 15 m³" in person.read(
        "/app/me/messages"
    )
    days_pass(world, 32)
    days_pass(world, 4)
    assert for_billing(world, 2)[0][0] == "estimate"
    report(world, person, 1115)
    *_, first, second, true = exported(world, "readings")
    assert (first["index"], second["index"] - second["usage"], true["usage"]) == (1105, 1105, 1115 - second["index"])
    assert true["usage"] < 0 and total(world) == 115
    assert world.all(Reading)[0].decision.facts["history"][-1]["index"] == 1090


def test_a_closed_period_never_changes_and_an_adjustment_makes_up_for_a_correction(world):
    slipped, late, program = world.subscriber(0), world.subscriber(0), world.program()
    plan(world, 1, repeat_months=1)
    first_day = world.today()
    slip = program.post(f"/citizens/{slipped.id}/typed-readings", json={"index": 1150}).json()["index_id"]
    days_pass(world, 4)
    billed = exported(world, "readings", first_day, first_day)
    program.patch(f"/indexes/{slip}", json={"index": 1105, "reason": "A slip."})
    import_text(world, "readings", f"serial,date,index\n{late.serial},{first_day},1101")
    assert exported(world, "readings", first_day, first_day) == billed and total(world) == 105 + 101
    days_pass(world, 32)
    days_pass(world, 4)
    assert for_billing(world, 1) == [("typed", 60), ("estimate", 15)]
    assert [line for line in for_billing(world, 2) if line[0] != "estimate"] == [
        ("adjustment", -45),
        ("adjustment", -4),
    ]
    assert world.staff().submit("/app/staff/periods/1/reopen").json()["code"] == "later_period_closed"


def plan_days(world, *spans):
    today = world.today()
    for first, last in spans:
        body = {"since": str(today + first * DAY), "until": str(today + last * DAY)}
        assert world.program().post("/reading-periods", json=body).is_success
    return today


@pytest.mark.parametrize("day", [8, 1], ids=["between two periods", "in a closed one"])
def test_a_home_that_is_enrolled_late_is_billed_for_all_but_its_imported_history(world, day):
    program, start = world.program(), plan_days(world, (0, 5), (30, 35))
    days_pass(world, 28)
    home = {"name": "Sample", "serial": "1", "first_index": 100, "date": str(start)}
    program.post("/citizens", json=home)
    import_text(world, "readings", f"serial,date,index\n1,{start - 30 * DAY},80\n1,{start - DAY},100")
    program.post("/citizens/1/typed-readings", json={"index": 112, "date": str(start + day * DAY)})
    days_pass(world, 4)
    program.post("/citizens/1/typed-readings", json={"index": 125})
    days_pass(world, 8)
    assert sum(m3 for _, m3 in for_billing(world, 2)) == 25 and for_billing(world, 1) == []
    assert sum(row["usage"] for row in exported(world, "readings", start + 6 * DAY)) == 25 and total(world) == 45


def test_a_correction_for_someone_who_has_left_goes_into_the_open_period(world):
    left, start = world.subscriber(0), plan_days(world, (0, 9), (10, 19), (20, 29))
    world.program().post(f"/citizens/{left.id}/move-out", json={"index": 1150})
    days_pass(world, 24)
    world.program().patch("/indexes/8", json={"index": 1105, "reason": "A slip."})
    assert [(row["date"], row["usage"]) for row in exported(world, "readings", start + DAY)] == [
        (start + 20 * DAY, -45)
    ]
    days_pass(world, 10)
    assert for_billing(world, 3) == [("adjustment", -45)]


def test_a_meter_that_was_swapped_unread_is_estimated_up_to_the_swap(world):
    """Each home uses half a m³ a day, and was last read 30 days before the first period."""
    early, backdated, late = (world.subscriber(0) for _ in range(3))
    start = plan_days(world, (0, 9), (10, 19), (20, 29))

    def swap(person, day):
        body = {"serial": f"N{person.id}", "first_index": 0, "date": str(start + day * DAY)}
        assert world.program().post(f"/citizens/{person.id}/meter", json=body).is_success

    days_pass(world, 7)
    swap(early, 6)
    days_pass(world, 10)
    swap(backdated, 2)
    swap(late, 16)
    assert "adjustment" not in [row["source"] for row in exported(world, "readings")]
    days_pass(world, 17)
    rows = exported(world, "readings", start)
    assert [
        [(row["source"], row["index"], row["usage"]) for row in rows if row["serial"] == person.serial]
        for person in (early, backdated, late)
    ] == [
        [("estimate", 1108, 18)],
        [("estimate", 1110, 20), ("estimate", 1106, -4)],
        [("estimate", 1110, 20), ("estimate", 1113, 3)],
    ]


@pytest.mark.parametrize(
    ("index_id", "change"), [(7, {"index": 1080}), (7, {"void": True}), (6, {"index": 1070})], ids=str
)
def test_a_correction_before_the_first_period_bills_no_water_twice(world, index_id, change):
    person, program = world.subscriber(0), world.program()
    plan_days(world, (0, 9), (10, 19))
    program.post(f"/citizens/{person.id}/typed-readings", json={"index": 1105})
    days_pass(world, 14)
    assert program.patch(f"/indexes/{index_id}", json={"reason": "A slip.", **change}).is_success
    program.post(f"/citizens/{person.id}/typed-readings", json={"index": 1115})
    days_pass(world, 10)
    assert (for_billing(world, 1), for_billing(world, 2), total(world)) == ([("typed", 15)], [("typed", 10)], 115)


def test_a_corrected_first_index_and_number_reach_the_billing_of_closed_periods(world):
    program = world.program()
    home = {"name": "Sample", "reference": "A7", "serial": "1", "first_index": 100, "date": str(world.today() - DAY)}
    program.post("/citizens", json=home)
    plan_days(world, (0, 9), (10, 19))
    program.post("/citizens/1/typed-readings", json={"index": 115})
    days_pass(world, 14)
    program.patch("/indexes/1", json={"index": 110, "reason": "A slip."})
    program.patch("/citizens/1", json={"reference": "A1"})
    days_pass(world, 10)
    assert for_billing(world, 2)[0] == ("adjustment", -10)
    assert [row["subscriber"] for row in closed_rows(world, 1)] == ["A1"]


def test_a_period_that_closed_too_soon_is_reopened_for_a_late_file(world):
    person, clerk, first_day = world.subscriber(0), world.staff(), world.today()
    page = f"/app/staff/periods/{plan(world, 1)['id']}"
    assert clerk.submit(f"{page}/close").json()["code"] == "not_over_yet"
    world.travel(days=1)
    clerk.do(f"{page}/close")
    world.settle()
    assert clerk.submit(f"{page}/remove").json()["code"] == "already_closed"
    clerk.do(f"{page}/reopen")
    import_text(world, "readings", f"serial,date,index\n{person.serial},{first_day},1101")
    days_pass(world, 4)
    assert for_billing(world, 1) == [("import", 11)]


@pytest.mark.sqlite_only
def test_the_command_exports_a_range_of_days_and_reads_its_own_files_into_another_installation(world, tmp_path):
    program = world.program()
    import_text(world, "enrolments", "name,reference,serial,first_index,date\nSample,A1,1,100,2026-01-01")
    import_text(world, "readings", "serial,date,index\n1,2026-02-01,115")
    program.post("/citizens/1/meter", json={"serial": "2", "first_index": 3, "last_index": 120, "date": "2026-02-10"})
    program.post("/citizens/1/move-out", json={"index": 9, "date": "2026-03-01"})
    program.post(
        "/citizens", json={"name": "Next", "reference": "A2", "serial": "2", "first_index": 9, "date": "2026-03-01"}
    )
    program.post("/citizens/2/typed-readings", json={"index": 30})
    data, other = world.platform.settings.data_dir, tmp_path / "other"
    assert muhur(data, "export", "readings", "--since", "01.02.2026", "--until", "2026-02-01").stdout == (
        "subscriber,serial,date,index,usage,source\nA1,1,2026-02-01,115,15,import\n"
    )
    assert (
        "--until: The last day cannot"
        in muhur(data, "export", "debts", "--since=2026-02-02", "--until=2026-02-01").stderr
    )
    assert "is exported whole" in muhur(data, "export", "users", "--since=2026-02-02").stderr
    for kind in ("enrolments", "readings"):
        (file := tmp_path / f"{kind}.csv").write_text(muhur(data, "export", kind).stdout)
        assert muhur(data, "import", kind, file).stdout.startswith("0 added")
        assert muhur(other, "import", kind, file).returncode == 0
        assert muhur(other, "export", kind).stdout.replace("import", "typed") == file.read_text().replace(
            "import", "typed"
        )
