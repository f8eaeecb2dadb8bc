import io
import re
from concurrent.futures import ThreadPoolExecutor

import pytest
from PIL import Image
from sqlalchemy import select, update

from muhur.core.ledger.models import Decision, LedgerEntry, Policy
from muhur.core.web.phrasing import Phrasing
from muhur.desks.water.readings.models import Reading
from muhur.runtime.maintenance import meter_checks
from muhur.shared.cases.models import Case
from muhur.shared.risk import service as risk
from muhur_oracle.ledger import entry
from muhur_oracle.vision import meter
from scripts.testbed.readings import drawn, photo, read_as, report, upload
from scripts.testbed.world import LIRA
from tests.desks import backtest

pytestmark = pytest.mark.slow


def decisions(world):
    return world.all(Decision, Decision.kind == "meter.reading")


def sent(world, citizen, data, **fields):
    page = upload(citizen, data, **fields).json()["location"]
    world.run_jobs()
    return page


def test_a_critical_photo_holds_half_of_the_deposit_and_says_why(world):
    citizen = world.citizen()
    page = sent(world, citizen, photo(1092, citizen.serial))
    assert "Is this what your meter shows? 1092 m³" in citizen.read(page)
    citizen.do(f"{page}/figure", m3="1092")
    citizen.do(f"{page}/drop/confirm")
    world.settle()

    standing = world.standing(citizen)
    assert (standing.deposit, standing.held) == (250 * LIRA, 250 * LIRA)
    told = citizen.read(page)
    for expected in (
        "70 out of 100",
        "250.00 tTRY of your deposit was put on hold",
        "Use fell by 86%",
        "it is yours again",
    ):
        assert expected in told
    assert "250.00 tTRY of your deposit is on hold" in citizen.read("/app/me/messages")
    assert [(case.type, case.status) for case in world.all(Case)] == [("meter", "OPEN")]
    assert "Recording the score, and any hold On the chain 0x" in world.staff().read(page.replace("/me/", "/staff/"))
    assert world.verify().replayed == 1
    with world.db.read() as session:
        assert risk.profile(session, citizen.id).codes == ["meter"]


def test_no_money_moves_on_a_figure_that_only_the_reader_has_seen(world):
    citizen = world.citizen()
    page = read_as(world, citizen, 3)
    world.travel(days=6, hours=23)
    world.run_schedules()
    assert world.all(Reading)[0].state == "confirm"
    world.travel(hours=2)
    world.run_schedules()
    world.settle()
    assert (decisions(world), world.standing(citizen).held) == ([], 0)
    assert "No answer for 7 days" in world.staff().read("/app/staff/queue")
    assert "Our staff will look" in citizen.read(page)


def test_the_photo_gives_its_own_signals(world):
    citizen = world.citizen()
    page = sent(world, citizen, photo(1105, "77310942", taken=False, software="GIMP 2.10"))
    citizen.do(f"{page}/figure", m3="01105")
    points = {reason["signal"]: reason["points"] for reason in decisions(world)[0].reasons}
    assert points == {"other_serial": 30, "edited": 20, "no_position": 5}


def test_an_attached_position_counts_and_is_not_kept(world):
    citizen = world.citizen()
    page = sent(world, citizen, photo(1105, citizen.serial), position="41.0123,28.9784")
    citizen.do(f"{page}/figure", m3="1105")
    assert decisions(world)[0].result == {"level": "normal", "score": 0, "hold_bps": 0}
    assert "41.0123" not in str(decisions(world)[0].facts)


def test_a_correction_waits_for_staff_whose_figure_counts(world):
    citizen, clerk = world.citizen(), world.staff()
    page = read_as(world, citizen, 1705)
    citizen.do(f"{page}/figure", m3="1092")
    assert decisions(world) == []
    assert "The citizen corrected the figure" in clerk.read("/app/staff/queue")
    settle = f"{page.replace('/me/', '/staff/')}/settle"
    warning = clerk.submit(settle, m3="1105").json()["show"]
    assert "The reader saw 1705" in warning and "The citizen typed 1092" in warning and decisions(world) == []
    clerk.do(settle, m3="1105", checked="1105")
    assert decisions(world)[0].facts["confirmed_by"] == f"staff:{clerk.id}"
    assert "Your reading: 1105 m³" in citizen.read(page)
    assert world.staff().submit(settle, m3="1").status_code == 409
    assert "Nothing is waiting" in clerk.read("/app/staff/queue")


def test_a_picture_with_no_meter_goes_to_staff_whatever_is_typed(world):
    citizen, clerk = world.citizen(), world.staff()
    page = sent(world, citizen, photo(0, "", image=Image.linear_gradient("L").resize((900, 900)).convert("RGB")))
    assert "We could not read the digits" in citizen.read(page)
    citizen.do(f"{page}/figure", m3="1105")
    assert (world.all(Reading)[0].review, decisions(world)) == ("unread", [])
    clerk.do(f"{page.replace('/me/', '/staff/')}/reject", reason="no_meter", note="That is a wall.")
    assert "It shows no water meter. Please send a new photo. That is a wall." in citizen.read(page)
    assert "We found no water meter in your photo" in citizen.read("/app/me/messages")


def test_a_reader_that_crashes_sends_the_photo_to_staff(world, monkeypatch):
    monkeypatch.setattr(meter, "read_meter", lambda pixels: 1 / 0)
    citizen = world.citizen(deposit=0)
    sent(world, citizen, photo(1105, "1"))
    assert world.all(Reading)[0].review == "unread"


def test_a_photo_that_someone_sent_before_goes_to_staff(world):
    first, second = world.citizen(deposit=0), world.citizen(deposit=0)
    sent(world, first, photo(1105, first.serial))
    smaller = drawn(1105, first.serial, 1).crop((20, 20, 880, 1170)).reduce(2)
    sent(world, second, photo(0, "", image=smaller))
    original, repeat = world.all(Reading)
    assert (original.state, repeat.review, repeat.repeat_of_id) == ("confirm", "repeated", original.id)


def test_double_taps_make_one_reading_and_one_decision(world):
    citizen = world.citizen()
    data = photo(1105, citizen.serial)
    with ThreadPoolExecutor(4) as pool:
        (page,) = set(pool.map(lambda _: upload(citizen, data).json()["location"], range(4)))
        world.run_jobs()
        assert set(pool.map(lambda _: citizen.do(f"{page}/figure", m3="1105"), range(4))) == {page}
    assert (len(world.all(Reading)), len(decisions(world))) == (1, 1)


def test_a_new_photo_replaces_one_that_was_not_answered(world):
    citizen = world.citizen(deposit=0)
    earlier = read_as(world, citizen, 1105)
    upload(citizen, photo(1105, "1"))
    assert citizen.submit(f"{earlier}/figure", m3="1105").status_code == 409


def test_a_second_photo_of_a_drop_joins_the_case_holds_nothing_more_and_asks_nothing_again(world):
    citizen = world.citizen()
    citizen.do(f"{report(world, citizen, 1092)}/drop/confirm")
    world.settle()
    citizen.do(f"{(page := read_as(world, citizen, 1092))}/figure", m3=1092)
    world.settle()
    assert "Are you sure?" not in citizen.read(page) and "needs your answer" not in citizen.read("/app/me")
    assert citizen.read("/app/me/deposit").count("Put on hold") == 1
    assert citizen.read("/app/me/messages").count("Your reading scored") == 1
    assert "Put on hold" not in world.staff().read(page.replace("/me/", "/staff/"))
    assert world.standing(citizen).held == 250 * LIRA
    assert all(world.chain.view("DepositVault", "evidenceRecorded", made.entry.leaf) for made in decisions(world))
    assert "Nothing more was put on hold" in citizen.read(page)
    assert len(world.all(Case)) == 1


def test_a_counter_that_rolls_over_is_normal(world):
    citizen = world.citizen(deposit=0, first_index=99_900)
    report(world, citizen, 5, has_position=True)
    assert decisions(world)[0].reasons == []


def oversized():
    saved = io.BytesIO()
    Image.new("1", (20_000, 13_000)).save(saved, "PNG")
    return saved.getvalue()


def test_a_file_that_is_no_photo_gets_its_cause(world):
    citizen = world.citizen(deposit=0)
    for data, cause in [
        (b"", "the file is empty"),
        (b"serial,date\n", "not an image"),
        (b"%PDF-1.7", "That kind of file cannot be used"),
        (photo(1105, "1")[:20_000], "cut off"),
        (oversized(), "250 megapixels"),
    ]:
        problem = upload(citizen, data).json()
        assert (problem["status"], problem["field"]) == (422, "photo")
        assert cause in problem["detail"]
    assert "the file is empty" in citizen.submit("/app/me/readings").json()["detail"]
    assert world.all(Reading) == []


def test_a_figure_that_is_no_number_is_refused(world):
    citizen = world.citizen(deposit=0)
    page = read_as(world, citizen, 1105)
    for figure in ["abc", "-3", "NaN", "345.442", "9" * 500, "1\x01x"]:
        assert "not a meter reading" in citizen.submit(f"{page}/figure", m3=figure).json()["detail"], figure
    assert "5 black digits" in citizen.submit(f"{page}/figure", m3="1105442").json()["detail"]
    citizen.do(f"{page}/figure", m3=" 1105,4 ")
    assert world.all(Reading)[0].m3 == 1105


def test_a_program_goes_the_same_way_by_the_api(world):
    citizen, program = world.citizen(), world.program("clerk")
    files = {"photo": photo(1092, citizen.serial)}
    reading = program.post(f"/citizens/{citizen.id}/readings", files=files).json()
    world.run_jobs()
    decision = program.post(f"/readings/{reading['id']}/figure", json={"m3": 1092}).json()["decision"]
    assert decision["reasons"][0]["sentence"].startswith("Use fell by 86%")
    receipt = f"/decisions/{decision['decision_id']}/receipt"
    assert program.get(receipt).json()["code"] == "not_sealed_yet"
    world.settle()
    assert program.get(receipt).json()["envelope"]["outcome"]["level"] == "critical"
    assert program.get(f"/citizens/{citizen.id}").json()["held"] == str(250 * LIRA)


def test_a_lower_index_goes_to_a_person_and_is_never_put_down_to_an_absence(world):
    citizen, clerk, program = world.citizen(), world.staff(), world.program("clerk")
    page = read_as(world, citizen, 1050)
    assert program.post("/readings/1/figure", json={"m3": 1050}).json()["review"] == "lower"
    assert "lower than your last reading" in citizen.read(page) and decisions(world) == []
    settle = f"{page.replace('/me/', '/staff/')}/settle"
    assert "below the last reading: 1090" in clerk.submit(settle, m3=1050).json()["show"]
    clerk.do(settle, m3=1050, checked=1050)
    assert decisions(world)[0].result["level"] == "critical"
    assert "away" not in citizen.read(page) and "Are you sure?" not in citizen.read(page)


def test_a_citizen_fixes_their_own_figure_until_it_is_counted(world):
    citizen = world.citizen(deposit=0)
    page = read_as(world, citizen, 1705)
    citizen.do(f"{page}/figure", m3=1150)
    assert "I typed the wrong figure" in citizen.read(page)
    citizen.do(f"{page}/figure", m3=1105)
    world.staff().do(f"{page.replace('/me/', '/staff/')}/settle", m3=1105)
    assert citizen.submit(f"{page}/figure", m3=1106).status_code == 409
    assert "Object to it" in citizen.read(page)


def test_a_counted_reading_clears_older_ones_from_the_queue(world):
    citizen, clerk = world.citizen(deposit=0), world.staff()
    citizen.do(f"{read_as(world, citizen, 1705)}/figure", m3=1104)
    report(world, citizen, 1105)
    assert [reading.state for reading in world.all(Reading)] == ["replaced", "counted"]
    assert "Nothing is waiting" in clerk.read("/app/staff/queue")


def test_rejecting_a_photo_asks_for_none_if_a_newer_one_has_come(world):
    citizen = world.citizen(deposit=0)
    for m3 in (1104, 1105):
        citizen.do(f"{read_as(world, citizen, 1705)}/figure", m3=m3)
    assert world.program().post("/readings/1/reject").json()["state"] == "rejected"
    assert "new" not in citizen.read("/app/me/messages") and "new photo" not in citizen.read("/app/me/readings/1")


def test_an_electronic_display_goes_to_the_queue_with_no_advice(world):
    citizen = world.citizen(deposit=0)
    world.program().patch(f"/citizens/{citizen.id}/meter", json={"electronic": True, "reason": "It is one."})
    page = sent(world, citizen, photo(0, "", image=Image.new("RGB", (900, 900), "grey")))
    assert "read electronic displays themselves" in citizen.read(page) and "could not read" not in citizen.read(page)
    assert (world.all(Reading)[0].review, world.all(Reading)[0].advice) == ("electronic", None)


@pytest.mark.parametrize(("m3", "warnings"), [(1120, 0), (1134, 1)])
def test_a_steep_rise_warns_of_a_leak_once(world, m3, warnings):
    citizen = world.citizen(deposit=0)
    page = report(world, citizen, m3)
    report(world, citizen, m3)
    assert citizen.read("/app/me/messages").count("You may have a leak") == warnings
    assert citizen.read(page).count("You may have a leak") == warnings


def test_reasons_are_in_plain_words(world):
    say = Phrasing(world.platform, "en")
    assert "about 7 years apart" in say.reason({"signal": "stale_photo", "values": {"hours": "63577"}})
    assert say.reason({"signal": "outlier", "values": {"z": "12.86"}}) == "Use is far outside this home's usual range."


def test_imported_readings_are_in_the_citizens_list_and_the_staffs(world):
    citizen = world.citizen(deposit=0)
    report(world, citizen, 1105)
    assert citizen.read("/app/me/readings").count("Imported") == 6
    listed = world.staff().read(f"/app/staff/readings?serial={citizen.serial}")
    assert "1105 15 Photo" in listed and "1090 15 Imported" in listed


def test_a_running_installation_keeps_the_first_judge_until_its_policy_is_published(world):
    with world.db.write() as session:
        session.execute(update(Policy).values(judge=None))  # As an older release has left it.
        first = session.scalars(select(LedgerEntry).where(LedgerEntry.envelope["subject"].as_string() == "meter")).one()
        first.envelope = first.envelope | {"outcome": {"by": "default"}}
        first.leaf = entry.leaf(first.envelope)
    assert "judged by meter/1" in list(meter_checks.examine(world.db))[-1].found
    for _ in range(2):
        page = read_as(world, citizen := world.citizen(deposit=0), 1105, has_position=True)
        with world.db.write() as session:
            session.get_one(Reading, int(page.rpartition("/")[2])).taken_at = None
        citizen.do(f"{page}/figure", m3=1105)
        program = world.program()
        if (policy := program.get("/policies/meter").json())["version"] == 1:
            tried = backtest(world, program, policy="meter", body={**policy["body"], "watch_from": 10})
            assert (tried["changed"]["count"], policy["judge"]) == (0, "meter/1")
            admin = world.staff("admin")
            change = admin.do("/app/staff/policies/meter/draft", version=1)
            assert re.search("meter/1.*meter/2.*Put in force", admin.read(change))
        assert program.put("/policies/meter", json=policy["body"]).json()["version"] == 2
    judged = [(made.entry.envelope["judge"], made.result["score"]) for made in decisions(world)]
    assert judged == [("meter/1", 10), ("meter/2", 0)]
    world.settle()
    assert world.verify().replayed_by_judge == {"meter/1": 1, "meter/2": 1}
