"""Three months of a town, through pages, the API and files. `TOWN_HOMES=4000` makes it larger, and takes longer."""

import os
from collections import Counter
from datetime import date, timedelta

import pytest

from muhur.core.ledger.models import Decision
from muhur.desks.water.readings.models import Reading
from muhur.shared.messages.models import Notification
from tests.town import DISTRICTS, Town

pytestmark = [pytest.mark.slow, pytest.mark.sqlite_only]

HOMES = int(os.environ.get("TOWN_HOMES", 1000))
DAY = timedelta(days=1)
ENROLMENT = "Ad Soyad;Abone No;Sayaç No;İlk Endeks;İlçe;Tarih"
READING = "Sayaç No;Tarih;Endeks"


def begin(town):
    """Enrol everyone with four bills, and plan each district's period from tomorrow."""
    town.upload("enrolments", ENROLMENT, [town.enrolment(home) for home in town.homes])
    today, bills = town.world.today(), []
    for home in town.homes:
        uses = [round(30 * home.litres * town.dice.uniform(0.85, 1.15) / 1000) for _ in range(4)]
        bills += [
            [home.serial.replace(" ", ""), f"{today - 30 * ago * DAY:%d.%m.%Y}", m3] for ago, m3 in enumerate(uses)
        ]
    town.upload("usage", "Sayaç No;Tarih;Tüketim", bills)
    for district in DISTRICTS:
        town.clerk.do(
            "/app/staff/periods", district=district, since=today + DAY, until=today + 27 * DAY, repeat_months=1
        )


def go_on_holiday(town, homes):
    days = {"since": town.world.today(), "until": town.world.today() + 19 * DAY}
    for place, home in enumerate(homes):
        home.away_days = 20
        if place % 2:
            town.citizen(home).do("/app/me/away", **days)
        else:
            town.api(f"/citizens/{town.id_of(home)}/absences", **days)


def move(town, by_page, by_api, by_file):
    for home in by_page:
        town.clerk.do(f"{town.page_of(home)}/move-out", index=town.read(home))
    for home in by_api:
        town.api(f"/citizens/{town.id_of(home)}/move-out", index=town.read(home), date=town.world.today())
    town.upload("move_outs", READING, [[home.serial, town.today, town.read(home)] for home in by_file])
    for home in (*by_page, *by_api, *by_file):
        town.let(home)
        home.litres /= 3  # Far less than the last tenant used.
    for home in (*by_page, *by_api):
        enrolment = {"serial": home.serial, "first_index": home.index, "district": home.district}
        town.api("/citizens", name="Örnek", reference=home.subscriber, **enrolment)
    town.upload("enrolments", ENROLMENT, [town.enrolment(home) for home in by_file])


def swap(town, homes):
    """The fitter's sheet reaches the office two days late, after some have sent a photo of the new meter."""
    sheet = [(home, town.read(home), town.world.today()) for home in homes]
    for home in homes:
        home.serial, home.level, home.told = town.new_serial(), 0, 0
    town.days_pass(2)
    waiting = [(town.send_photo(home), home.index) for home in homes[:3]]
    for home, last_index, day in sheet:
        town.clerk.do(f"{town.page_of(home)}/meter", serial=home.serial, first_index=0, last_index=last_index, date=day)
    for reading_id, m3 in waiting:
        town.clerk.do(f"/app/staff/readings/{reading_id}/settle", m3=m3)


def mistype(town, by_api, by_file):
    """Returns each home with the index that it should have had."""
    right = [(home, town.read(home)) for home in (*by_api, *by_file)]
    for home in by_api:
        town.api(f"/citizens/{town.id_of(home)}/typed-readings", index=home.index + 900)
    town.upload("readings", READING, [[home.serial, town.today, home.index + 90] for home in by_file])
    return right


def put_right(town, slips):
    for place, (home, m3) in enumerate(slips):
        slip = town.program.get("/indexes", params={"serial": home.serial}).json()["items"][0]["id"]
        if place % 2:
            town.clerk.do(f"/app/staff/indexes/{slip}", index=m3, reason="A slip.")
        else:
            town.api(f"/indexes/{slip}", "PATCH", index=m3, reason="A slip.")


def open_periods(town):
    return [one for one in town.program.get("/reading-periods").json()["items"] if one["closed_at"] is None]


def month(town, slips, *, is_last):
    """Returns the rows that billing got, and the slips that it got among them."""
    homes = iter(town.dice.sample([home for home in town.homes if 100 < home.index < 90_000], 420))

    def some(count):
        return [next(homes) for _ in range(count)]

    periods = open_periods(town)
    first_day, last_day = (date.fromisoformat(periods[0][name]) for name in ("since", "until"))
    put_right(town, slips)
    town.days_pass(max(0, (first_day - town.world.today()).days))
    go_on_holiday(town, away := some(10))
    for home in (leaking := some(10)):
        home.leak = 5
    town.days_pass(6)
    move(town, some(5), some(10), some(30))
    swap(town, some(10))

    town.days_pass((last_day - town.world.today()).days - 8)
    by_photo, by_phone, by_api, slipping = [*away, *leaking, *some(20)], some(10), some(100), some(10)
    late, silent = some(60), some(0 if is_last else 120)
    for home in by_photo:
        town.send_photo(home)
    for home in by_phone:
        town.clerk.do(f"{town.page_of(home)}/typed-reading", index=town.read(home), checked=home.index)
    for home in by_api:
        town.api(f"/citizens/{town.id_of(home)}/typed-readings", index=town.read(home))
    slips = mistype(town, slipping[:5], slipping[5:])
    others = {*by_photo, *by_phone, *by_api, *slipping, *late, *silent}
    town.upload(
        "readings", READING, [[home.serial, town.today, town.read(home)] for home in town.homes if home not in others]
    )
    for home in leaking:
        home.leak = 1
    unread = [
        row["subscriber"]
        for one in periods
        for row in town.download(f"/app/staff/periods/{one['id']}/homes/csv?state=unread")
    ]
    assert sorted(unread) == sorted(home.subscriber for home in (*late, *silent))

    town.days_pass(1)
    town.upload("readings", READING, [[home.serial, town.today, town.read(home)] for home in late])
    put_right(town, slips if is_last else slips[:3])
    town.days_pass(5)
    town.days_pass(3)
    town.world.run_schedules()
    for period in periods:
        town.api(f"/reading-periods/{period['id']}/close")
    town.world.settle()
    rows = [row for one in periods for row in town.download(f"/app/staff/periods/{one['id']}/readings/csv")]
    assert {row["subscriber"] for row in rows if row["source"] == "estimate"} == {home.subscriber for home in silent}
    return rows, slips[3:]


def by_subscriber(rows):
    used = Counter()
    for row in rows:
        used[row["subscriber"]] += int(row["usage"])
    return used


def test_the_use_that_billing_gets_adds_up_to_what_the_meters_turned(world, monkeypatch):
    monkeypatch.setattr("muhur.desks.water.ranks.service.refresh", lambda *_: None)  # Slow, and no part of billing.
    town, first_day = Town(world, HOMES), world.today() + DAY
    few_visits = {"interval_months": 60, "ranked_percent": 0}
    assert world.program().put("/policies/inspection_plan", json=few_visits).is_success
    begin(town)
    billed, slips = [], []
    for number in range(3):
        rows, slips = month(town, slips, is_last=number == 2)
        billed += rows

    assert by_subscriber(billed) == town.turned and len(town.turned) == HOMES + 3 * 45
    assert town.turned.total() > 37 * HOMES
    exported = town.download(f"/app/staff/files/readings/csv?since={first_day}")
    assert sorted(map(str, exported)) == sorted(map(str, billed))
    sources = Counter(row["source"] for row in billed)
    assert [sources[name] for name in ("estimate", "adjustment", "move_out", "swap")] == [240, 14, 135, 60]

    told = Counter(one.code for one in world.all(Notification))
    assert (told["reading_due"], told["reading_due_again"]) == (3 * 60 + 2 * 120, 2 * 120)
    assert told["leak"] >= 30
    judged = world.all(Decision, Decision.kind == "meter.reading")
    assert sum(any(reason["signal"] == "away" for reason in one.reasons) for one in judged) >= 25
    assert [one.id for one in judged if one.result["level"] == "critical"] == []
    assert world.all(Reading, Reading.state.in_(["review", "confirm"])) == []
    report = world.verify()
    assert report.replayed >= len(judged) > 450 and report.pending == []
