import re
import secrets
from datetime import timedelta

import pytest

from muhur.base import clock
from muhur.desks.water.inspections import evidence
from muhur.desks.water.inspections.models import Finding, Inspection, MissedVisit
from muhur.desks.water.inspections.timetable import Timetable
from muhur.desks.water.ranks.models import HomeRank
from scripts.testbed.readings import snapshot
from tests.visits import hire

LIST = "/app/staff/visits"
HOUR_MS = 3_600_000


def book(world, inspector, name="Sample home", *, days=0, contact=None, **plan):
    """A visit that was planned two days ago. Returns its page."""
    home, day = world.subscriber(0, name=name, **(contact or {})), world.today() + timedelta(days=days)
    plan = {"cause": "routine", "created_at": clock.now() - timedelta(days=2), **plan}
    with world.db.write() as session:
        visit = Inspection(
            person_id=home.id,
            due_on=day,
            target_on=day,
            visit_on=day,
            inspector_id=inspector.id,
            inspector_wallet=inspector.wallet.address,
            **plan,
        )
        session.add(visit)
    return f"{LIST}/{visit.id}"


def change(world, visit, **values):
    with world.db.write() as session:
        inspection = session.get_one(Inspection, int(visit.rpartition("/")[2]))
        for name, value in values.items():
            setattr(inspection, name, value)


def test_the_list_has_days_in_walking_order_and_the_phone_saves_up_to_the_next_working_day(world):
    inspector = hire(world)
    with world.db.read() as session:
        ahead = (
            next(Timetable.of(world.platform, session).working_days(world.today() + timedelta(1))) - world.today()
        ).days

    def at(address, **more):
        return {"address": address, "district": "Moda", **more}

    ten = book(world, inspector, "Ten", contact=at("Çam Sokak 10"), days=-1)
    nine = book(world, inspector, "Nine", contact=at("Cam sokak 9", district="MODA"))
    urgent = book(world, inspector, "Urgent", contact=at("Zeytin Sokak 1"), cause="critical")
    first = book(world, inspector, "First", contact=at("Zeytin Sokak 2"), cause="unanswered")
    book(world, inspector, "Called off", called_off_at=clock.now())
    next_day = book(
        world, inspector, "Next", contact=at("Gül Sokak 1", district="Erenköy"), days=ahead, is_unannounced=True
    )
    book(world, inspector, "Later", days=ahead + 1)
    inspector.do(f"{nine}/index", files=snapshot(), m3="1095")

    assert re.search(
        r"· Moda First .* Urgent .* Nine .* Waits for your signature .* Ten .* Overdue .*"
        r"· Erenköy Next .* Unannounced Do not phone ahead\. .* Later",
        listed := inspector.read(LIST),
    )
    assert "Called off" not in listed and listed.count("Waits for your signature") == 1
    saved = [page for visit in (first, urgent, nine, ten, next_day) for page in (visit, f"{visit}/tampering")]
    assert inspector.get("/app/staff/offline/manifest").json()["pages"] == saved


@pytest.mark.sqlite_only
def test_a_visit_has_a_phone_the_phones_own_map_and_the_reasons_for_its_rank(world):
    inspector = hire(world)
    contact = {"address": "Gül Sk. 3/1 & B", "city": "İzmir", "phone": "+905321234567"}
    visit = book(world, inspector, contact=contact, cause="ranked")
    with world.db.write() as session:
        reasons = [{"signal": "rank.too_few_readings"}]
        session.add(HomeRank(person_id=world.all(Inspection)[0].person_id, place=1, priority=9000, reasons=reasons))
    assert "There are too few readings" in inspector.read(visit)
    for page in (LIST, visit):
        for agent, start in {"Linux; Android 14": "geo:0,0?q=", "iPhone": "https://maps.apple.com/?q="}.items():
            text = inspector.get(page, headers={"User-Agent": agent}).text
            assert f'href="{start}G%C3%BCl%20Sk.%203%2F1%20%26%20B%2C%20%C4%B0zmir"' in text
            assert 'href="tel:+905321234567"' in text


def test_an_entry_counts_once_at_the_time_it_was_made_even_if_the_inspection_has_ended_since(world):
    inspector = hire(world)
    visit = book(world, inspector, days=-1)
    forms = {"missed": {"why": "absent"}, "index": {"m3": "1095"}, "tampering": {"note": "A magnet"}}
    keys = {form: secrets.token_hex(16) for form in forms}

    def send_all():
        return [
            inspector.do(f"{visit}/{form}", snapshot(), key=keys[form], waited_ms=3 * HOUR_MS, **fields)
            for form, fields in forms.items()
        ]

    assert send_all() == send_all() == [visit, f"{visit}/verdict", f"{visit}/verdict"]
    change(world, visit, state="clean", inspector_wallet=None)
    send_all()
    times = [finding.seen_at for finding in world.all(Finding)] + [one.created_at for one in world.all(MissedVisit)]
    assert [round((clock.now() - time) / timedelta(hours=1)) for time in times] == [3, 3, 3]


@pytest.mark.sqlite_only
def test_a_repeat_that_overtakes_the_first_sending_makes_no_second_finding(world, monkeypatch):
    inspector, take_in = hire(world), evidence.take_in
    visit, key = book(world, inspector), secrets.token_hex(16)

    def overtaken(*arguments):
        monkeypatch.setattr(evidence, "take_in", take_in)
        inspector.do(f"{visit}/index", snapshot(), key=key, m3="1095")
        return take_in(*arguments)

    monkeypatch.setattr(evidence, "take_in", overtaken)
    inspector.do(f"{visit}/index", snapshot(), key=key, m3="1095")
    assert len(world.all(Finding)) == 1


@pytest.mark.sqlite_only
def test_an_entry_that_is_too_old_malformed_or_for_a_cancelled_visit_is_refused(world):
    inspector = hire(world)
    visit = book(world, inspector)

    def refusal(**fields):
        return inspector.submit(f"{visit}/index", snapshot(), m3="1095", **fields).json().get("code")

    assert refusal(waited_ms=72 * HOUR_MS) == refusal(waited_ms=10**30) == "seen_too_long_ago"
    assert refusal(waited_ms="soon") == refusal(key="x" * 5000) == "unfit_form"
    assert refusal(waited_ms=-(10**30)) is None
    change(world, visit, called_off_at=clock.now())
    assert refusal() == "called_off"
    assert "This inspection was cancelled." in (page := inspector.read(visit)) and "Read the meter" not in page
    assert [finding.seen_at <= clock.now() for finding in world.all(Finding)] == [True]
