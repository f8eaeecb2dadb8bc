import html
import io
import re
from datetime import timedelta

import openpyxl
import pytest

from muhur.shared.messages.models import Notification
from scripts.testbed.readings import read_as, report
from scripts.testbed.world import LIRA
from tests.desks import exported
from tests.visits import held_citizen, hire, inspect

pytestmark = pytest.mark.slow


def figures(clerk, query):
    found = re.findall(
        r'<dd><a href="(/app/staff/water/(\w+)[^"]*)">(.*?)</a>', clerk.get(f"/app/staff/water?{query}").text
    )
    return {name: (html.unescape(link), " ".join(value.split())) for link, name, value in found}


def test_every_figure_is_right_and_leads_to_its_rows(world):
    inspector, clerk, since = hire(world), world.staff(), world.today()
    cleared, caught, _held = (held_citizen(world) for _ in range(3))
    queued, usual = world.subscriber(0, district="Mamak"), world.subscriber(district="Mamak")
    queued.do(f"{read_as(world, queued, 1705)}/figure", m3=1105)
    report(world, usual, 1105)
    inspect(world, inspector, cleared, 1092)
    inspect(world, inspector, caught, 1193)
    world.transact(
        caught.wallet, "DepositToken", "approve", world.chain.deployment.addresses["DepositVault"], 150 * LIRA
    )
    world.transact(caught.wallet, "DepositVault", "payDebt", 150 * LIRA)
    world.travel(days=40)
    world.settle()

    shown = figures(clerk, query := f"since={since}&until={world.today()}")
    assert {name: value for name, (_, value) in shown.items() if value not in ("0", "0.00 tTRY")} == {
        **{"read": "4", "unread": "1", "use": "122 m³", "queue": "1"},
        **{"deposits": "1,250.00 tTRY", "held": "250.00 tTRY", "no_deposit": "2"},
        **{"holds": "3", "holds_running": "1", "holds_returned": "1", "holds_forfeited": "1"},
        **{"visits": "2", "frauds": "1", "hit_rate": "50%", "recovered_m3": "100 m³", "recovered": "650.00 tTRY"},
        "debts_60": "1,000.00 tTRY",
    }
    for name, (link, value) in shown.items():
        assert value in clerk.read(f"{link}&sort=name"), name
        assert clerk.get(link.replace("?", "/xlsx?")).status_code == 200
    in_mamak = figures(clerk, f"{query}&district=Mamak")
    assert [in_mamak[name][1] for name in ("read", "use", "holds", "visits")] == ["1", "15 m³", "0", "0"]
    sheet = openpyxl.load_workbook(io.BytesIO(clerk.get(f"/app/staff/water/download/xlsx?{query}").content)).active
    assert ("Readings", "Water used", 122, "m³") in [row[:4] for row in sheet.values]

    [debt] = exported(world, "debts", since, since)
    assert [str(debt[name]) for name in ("unreported_m3", "debt", "paid", "left")] == [
        "100",
        "1150.00",
        "150.00",
        "1000.00",
    ]
    assert [row["state"] for row in exported(world, "inspections")] == ["clean", "fraud", "open"]
    assert exported(world, "inspections", since + timedelta(days=1)) == []

    for days, reminders in ((20, 0), (1, 1), (29, 1), (1, 2)):
        world.travel(days=days)
        world.run_schedules()
        assert len(world.all(Notification, Notification.code == "debt_due")) == reminders
    assert "You still owe us 1,000.00 tTRY" in caught.read("/app/me/messages")


def test_a_home_with_no_deposit_is_reminded_once_and_sees_the_minimum_before_it_pays(world):
    person, paid, clerk = world.subscriber(0), world.subscriber(), world.staff()
    world.settle()
    for count in (1, 0):
        assert f"People reminded: {count}." in clerk.read(clerk.do("/app/staff/water/no_deposit/remind"))
    assert "It is at least 100.00 tTRY" in person.read("/app/me/messages")
    assert "no deposit" not in paid.read("/app/me/messages")
    assert "A deposit is at least 100.00 tTRY" in world.citizen(deposit=0).read("/app/me/deposit")


def test_odd_filters_get_a_message(world):
    clerk = world.staff()
    for query, status in (
        ("since=x", 422),
        ("district=Nowhere", 422),
        ("until=9999-12-31", 422),
        ("since=1901-01-01", 200),
        ("since=2999-12-31", 200),
    ):
        assert clerk.get(f"/app/staff/water?{query}").status_code == status, query
