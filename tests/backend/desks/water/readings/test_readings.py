import io
from concurrent.futures import ThreadPoolExecutor

import pytest
from PIL import Image

from muhur.core.chain.models import ChainAction
from muhur.core.ledger.models import Decision
from muhur.desks.water.readings.models import Reading
from muhur.shared.cases.models import Case
from muhur.shared.risk import service as risk
from muhur_oracle.vision import meter
from scripts.testbed.readings import drawn, photo, read_as, report, upload
from scripts.testbed.world import LIRA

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
    assert "submitFraudEvidence On the chain 0x" in world.staff().read(page.replace("/me/", "/staff/"))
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
    assert points == {"other_serial": 30, "edited": 20, "stale_photo": 10, "no_position": 5}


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
    clerk.do(settle, m3="1105")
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
    clerk.do(f"{page.replace('/me/', '/staff/')}/reject")
    assert "Please send a new one" in citizen.read(page)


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
    data = photo(1092, citizen.serial)
    with ThreadPoolExecutor(4) as pool:
        (page,) = set(pool.map(lambda _: upload(citizen, data).json()["location"], range(4)))
        world.run_jobs()
        assert set(pool.map(lambda _: citizen.do(f"{page}/figure", m3="1092"), range(4))) == {page}
    assert (len(world.all(Reading)), len(decisions(world)), len(world.all(ChainAction))) == (1, 1, 1)


def test_a_new_photo_replaces_one_that_was_not_answered(world):
    citizen = world.citizen(deposit=0)
    earlier = read_as(world, citizen, 1105)
    upload(citizen, photo(1105, "1"))
    assert citizen.submit(f"{earlier}/figure", m3="1105").status_code == 409


def test_a_second_critical_reading_joins_the_case_and_holds_nothing_more(world):
    citizen = world.citizen()
    report(world, citizen, 1092)
    page = report(world, citizen, 5)
    world.settle()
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
