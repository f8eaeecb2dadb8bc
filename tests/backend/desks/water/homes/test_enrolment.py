from datetime import timedelta

import pytest

from muhur.base import clock
from muhur.base.roles import COMMAND_LINE
from muhur.core.ledger.models import Decision
from muhur.core.people.models import Person
from muhur.core.tables import service as imports
from muhur.desks.water.homes.models import Meter, MeterIndex
from muhur.shared.accounts.models import Account
from muhur_oracle.tables import TableError, TableOptions
from scripts.testbed.readings import report
from scripts.testbed.running import muhur

A, B = "0x" + "ab" * 20, "0x" + "cd" * 20
SAMPLE = {"name": "Örnek IŞIK", "wallet": A, "serial": "0042-a", "first_index": 10, "reference": "007"}


def load(world, kind, text, encoding="utf-8"):
    kind = imports.kinds(world.platform)[kind]
    report = imports.run(world.platform, kind, text.encode(encoding), TableOptions(), COMMAND_LINE)
    return report.added, report.unchanged


def test_a_person_has_one_wallet_and_a_serial_one_home(world):
    program = world.program("clerk")
    assert program.post("/citizens", json=SAMPLE).json()["serial"] == "0042-A"
    other = {**SAMPLE, "wallet": B, "serial": "43", "reference": "008"}
    for change, code in [
        ({"wallet": "0x" + "AB" * 20}, "wallet_taken"),
        ({"reference": "007"}, "reference_taken"),
        ({"serial": " 0042-A "}, "serial_taken"),
        ({"wallet": "0x" + "cD" * 20}, "mistyped_wallet"),
        ({"phone": "0532 123"}, "not_a_phone"),
        ({"wallet": "0x123"}, "not_a_wallet"),
        ({"name": " \x00"}, "not_text"),
        ({"first_index": 100_000}, "too_many_digits"),
        ({"date": "2999-01-01"}, "in_the_future"),
    ]:
        assert program.post("/citizens", json={**other, **change}).json()["code"] == code
    assert len(world.all(Person)) == 1
    assert [found["name"] for found in program.get("/citizens?q=ornek ışık").json()["items"]] == ["Örnek IŞIK"]
    assert program.get("/citizens?q=%25").json() == {"items": [], "next": None, "ignored": []}


def test_lists_go_on_from_their_cursor(world):
    ids = [world.citizen(deposit=0, months=()).id for _ in range(3)]
    program = world.program("auditor")
    first = program.get("/citizens?limit=2").json()
    rest = program.get(f"/citizens?limit=2&cursor={first['next']}").json()
    assert ([found["id"] for found in first["items"] + rest["items"]], rest["next"]) == (ids[::-1], None)


def test_a_swapped_meter_is_never_a_lower_index(world):
    citizen, clerk = world.citizen(deposit=0), world.staff()
    swap = f"/app/staff/people/{citizen.id}/meter"
    assert "run backwards" in clerk.submit(swap, last_index="900", serial="NEW-1", first_index="0").json()["detail"]
    clerk.do(swap, last_index="1105", serial="NEW-1", first_index="0")
    world.travel(days=30)
    report(world, citizen, 15, has_position=True)
    assert world.all(Decision)[-1].reasons == []
    assert [meter.removed_at is None for meter in world.all(Meter)] == [False, True]


def test_imported_files_give_a_home_its_history_once(world):
    enrolments = f"Ad Soyad;Cüzdan;Sayaç No;İlk Endeks;Tarih\nÖrnek Şahıs;{A};00731;100;01.01.2025\n"
    readings = "serial,date,index\n00731,2025-03-01,131.5\n00731,2025-02-01,115\n"
    assert load(world, "enrolments", enrolments, "utf-16") == (1, 0)
    assert load(world, "readings", readings) == (2, 0)
    assert (load(world, "enrolments", enrolments), load(world, "readings", readings)) == ((0, 1), (0, 2))
    first, *later = world.all(MeterIndex)
    assert (first.read_at.isoformat(), [index.m3 for index in later]) == ("2024-12-31T21:00:00+00:00", [115, 131])


def test_a_subscriber_needs_no_wallet_and_a_later_file_adds_what_is_missing(world):
    load(world, "users", "user_id,city\n007,Ankara\n")
    first = "Abone No;Ad Soyad;Sayaç No;İlk Endeks;E-posta\n007;Örnek Bir;1;10;\n;Örnek İki;2;20;iki@example.org\n"
    assert (load(world, "enrolments", first), load(world, "enrolments", first)) == ((2, 0), (0, 2))
    later = (
        "Abone No;Ad Soyad;Sayaç No;İlk Endeks;Telefon;Cep Telefonu;E-posta;İlçe;Dil;Tarife\n"
        "007;ÖRNEK BİR;1;10;0312 123 45 67;(532) 123 45 67;-;Çankaya;İngilizce;Mesken\n"
        ";Örnek İki;2;20;;;eski@example.org;;;Mesken\n"
    )
    kind = imports.kinds(world.platform)["enrolments"]
    done = imports.run(world.platform, kind, later.encode(), TableOptions(), COMMAND_LINE)
    assert (done.added, done.skipped_columns, done.remarks) == (1, ["Tarife"], {"other_contact": [3]})
    assert [(one.city, one.phone, one.email, one.district, one.language) for one in world.all(Person)] == [
        ("Ankara", "+905321234567", None, "Çankaya", "en"),
        (None, None, "iki@example.org", None, None),
    ]
    assert load(world, "readings", f"abone no,tarih,endeks\n007,{clock.now().isoformat()},12\n") == (1, 0)

    program = world.program("clerk")
    made = program.post("/citizens", json={"name": "Sample", "serial": "3", "first_index": 0}).json()
    assert made["wallet"] == world.chain.view("Accounts", "addressOf", world.all(Account)[-1].salt)
    assert [one["reference"] for one in program.get("/citizens?q=0532 123 4567").json()["items"]] == ["007"]


@pytest.mark.slow
def test_the_command_enrols_before_any_server_has_run_and_names_what_it_skips(tmp_path):
    (file := tmp_path / "people.csv").write_text("name,serial,first_index,telephon\nSample,1,10,0532 123 45 67\n")
    done = muhur(tmp_path / "data", "import", "enrolments", file)
    assert (done.stdout, "does not have: telephon." in done.stderr) == ("1 added, 0 already there.\n", True)


def test_a_second_row_for_a_wallet_is_a_swap(world):
    rows = ["name,wallet,serial,first_index,date,last_index", f"S,{A},2,0,2025-06-01,180", f"S,{A},1,100,2025-01-01,"]
    load(world, "enrolments", "\n".join(rows))
    load(world, "readings", f"wallet,date,index\n{A},2025-03-01,130\n{A},2025-07-01,15\n")
    by_time = sorted(world.all(MeterIndex), key=lambda index: index.read_at)
    assert [(index.meter.serial, index.m3) for index in by_time] == [
        ("1", 100),
        ("1", 130),
        ("1", 180),
        ("2", 0),
        ("2", 15),
    ]


def test_a_bad_row_is_named_and_nothing_is_imported(world):
    load(world, "enrolments", f"name,wallet,serial,first_index,date\nSample,{A},731,100,2025-01-01\n")
    for row, cause in [
        ("999,2025-03-01,130", "Line 3, column serial: No enrolled meter"),
        ("731,2025-03-01,90", "Line 3, column index: .*backwards, from 115 to 90"),
        ("731,2025-02-01,116", "Line 3, column index: .*already has the reading 115"),
        ("731,2025-03-01,many", "Line 3, column index"),
        (f"731,{clock.now() + timedelta(days=2):%Y-%m-%d},130", "Line 3, column date: .*future"),
    ]:
        with pytest.raises(TableError, match=cause):
            load(world, "readings", f"serial,date,index\n731,2025-02-01,115\n{row}\n")
    assert len(world.all(MeterIndex)) == 1
