"""Large imports beside a running service: by a worker, and on SQLite in short steps."""

import json
import re
import time
from datetime import timedelta

import pytest
from sqlalchemy import delete, select

from muhur.base import clock
from muhur.base.roles import COMMAND_LINE
from muhur.base.settings import Settings
from muhur.core.ledger.models import Decision, LedgerEntry
from muhur.core.people.models import Person
from muhur.core.tables import parts, runs, service
from muhur.core.tables.models import ImportPart, ImportRun, Stage
from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.water.homes.models import Meter, MeterIndex
from muhur.runtime.maintenance import backups
from muhur.runtime.opening import open_platform
from muhur.runtime.worker.models import Worker
from muhur_oracle.tables import TableError, TableOptions
from scripts.testbed import forking
from scripts.testbed.running import environment, eventually, muhur

HEADER = "name,reference,serial,first_index,date,last_index,moved_out_on,final_index,address,phone"
HOMES = service.FEW_ROWS + 10
WHY = {"reason": "Sample"}


@pytest.fixture(autouse=True)
def served(world, monkeypatch):
    monkeypatch.setattr(parts, "ROWS", 25)
    with world.db.write() as session:
        session.add(Worker(id="server", seen_at=clock.now() + timedelta(days=30), metrics=""))


def homes(*more, count=HOMES):
    return "\n".join([HEADER, *(f"Sample {n},R{n},S-{n},100,2025-01-01,,,,," for n in range(count)), *more])


def load(world, kind, file, progress=lambda *_: None):
    found = service.kinds(world.platform)[kind]
    return runs.import_file(world.platform, found, file.encode(), TableOptions(), COMMAND_LINE, progress)


def once_at(wanted, act):
    """A progress that acts when the stage begins."""
    return lambda stage, done, _total: act() if (stage, done) == (wanted, 0) else None


def enrol(world, serial):
    return world.program().post("/citizens", json={"name": "Sample", "serial": serial, "first_index": 1})


def imports_in_ledger(world):
    return [entry.envelope["outcome"] for entry in world.all(LedgerEntry) if entry.envelope["kind"] == "import"]


def indexes_of(world, reference):
    with world.db.read() as session:
        query = select(Meter.serial, MeterIndex.m3, MeterIndex.source).join_from(MeterIndex, Meter).join(Person)
        return [
            tuple(row)
            for row in session.execute(query.filter_by(reference=reference).order_by(MeterIndex.read_at, MeterIndex.id))
        ]


def test_rows_that_depend_on_each_other_end_the_same_in_steps_as_in_one_transaction(world):
    file = homes(
        "Sample 1,R1,S-1,100,2025-01-01,,,,,",
        "Sample 2,R2,NEW-2,0,2025-03-01,120,,,,",
        "Sample 3,R3,S-3,100,2025-01-01,,,,,0532 123 45 67",
        "Leaving,L,S-L,10,2025-01-01,,2025-02-01,15,Sample Street 1,",
        "Next,N,S L,15,2025-02-05,,,,,",
    )
    report = load(world, "enrolments", file)
    assert (report.added, report.unchanged) == (HOMES + 4, 1)
    assert [run.state for run in world.all(ImportRun)] == ["done"] * world.db.is_sqlite
    readings = [f"S-{n},2025-0{month}-15,{100 + month}" for month in (2, 1) for n in range(HOMES)]
    file_of_readings = "\n".join(["serial,date,index", *readings, "SL,2025-02-03,15", "S-0,2025-01-15,101"])
    report = load(world, "readings", file_of_readings)
    assert (report.added, report.unchanged, report.remarks) == (2 * HOMES, 1, {"vacant": [2 * HOMES + 2]})

    assert indexes_of(world, "R2") == [
        ("S-2", 100, "enrolment"),
        ("S-2", 101, "import"),
        ("S-2", 102, "import"),
        ("S-2", 120, "swap"),
        ("NEW-2", 0, "swap"),
    ]
    assert indexes_of(world, "L") == [("S-L", 10, "enrolment"), ("S-L", 15, "move_out")]
    people = {person.reference: person for person in world.all(Person)}
    assert (people["R3"].phone, people["N"].search_text) == ("+905321234567", "next n sample street 1")
    [enrolled] = world.all(Decision, Decision.person_id == people["N"].id)
    [meter] = world.all(Meter, Meter.person_id == people["N"].id)
    assert (enrolled.facts["meter"], enrolled.facts["wallet"]) == (meter.id, people["N"].wallet)

    assert load(world, "enrolments", file).added == load(world, "readings", file_of_readings).added == 0
    assert imports_in_ledger(world) == [{"added": HOMES + 4}, {"added": 2 * HOMES}]
    assert world.all(ImportPart) == []


@pytest.mark.sqlite_only
def test_a_meters_bills_are_saved_in_one_step(world):
    load(world, "enrolments", homes(count=8))
    bills = [f"S-{n},2024-{month:02}-01,{month}.5" for month in range(1, 13) for n in range(8)]
    assert load(world, "usage", "\n".join(["serial,date,usage", *bills])).added == len(bills)
    assert {tuple(m3 for _, m3, _ in indexes_of(world, f"R{n}")) for n in range(8)} == {
        (18, 20, 24, 28, 34, 40, 48, 56, 66, 76, 88, 100, 100)
    }


@pytest.mark.sqlite_only
def test_a_refused_last_row_leaves_nothing_and_frees_the_tables(world):
    with pytest.raises(TableError, match=f"Line {HOMES + 2}, column serial: A meter with this serial is already in"):
        load(world, "enrolments", homes("Other,X,S0,1,2025-06-01,,,,,"))
    assert world.all(Person) == world.all(ImportPart) == []
    assert enrol(world, "S0").status_code == 201


@pytest.mark.sqlite_only
@pytest.mark.parametrize("stage", [Stage.CHECKING, Stage.SAVING])
def test_meanwhile_events_are_taken_and_what_could_conflict_is_refused(world, stage):
    citizen, program = world.subscriber(), world.program()

    def act():
        refused = enrol(world, "S-7")
        assert (refused.status_code, refused.json()["code"]) == (503, "import_under_way")
        assert refused.headers["Retry-After"] == "30"
        assert program.patch("/indexes/1", json={"index": 0, **WHY}).json()["code"] == "import_under_way"
        assert "A file is being imported" in world.staff("admin").read(f"/app/staff/people/{citizen.id}/erasure")
        event = {"event_id": "E1", "user_id": "R7", "service": "BiP", "event_type": "LOGIN"}
        assert program.post("/events", json=event).status_code == 200

    assert load(world, "enrolments", homes(), once_at(stage, act)).added == HOMES
    [person], [event] = world.all(Person, Person.reference == "R7"), world.all(StoredEvent)
    assert (person.id, person.name, indexes_of(world, "R7")) == (
        event.person_id,
        "Sample 7",
        [("S-7", 100, "enrolment")],
    )


@pytest.mark.sqlite_only
def test_an_event_whose_id_is_taken_after_the_check_is_named_and_the_others_are_saved(world):
    rows = [f"E{n},U1,BiP,LOGIN,1.50,2025-01-01T10:00+05:00" for n in range(HOMES)]
    live = {"event_id": "E30", "user_id": "U2", "service": "BiP", "event_type": "LOGIN"}
    file = "\n".join(["event_id,user_id,service,event_type,value,timestamp", *rows])
    report = load(world, "events", file, once_at(Stage.SAVING, lambda: world.program().post("/events", json=live)))
    assert (report.added, report.unchanged, report.remarks) == (HOMES - 1, 0, {"overtaken": [32]})
    [last] = world.all(StoredEvent, StoredEvent.reference == f"E{HOMES - 1}")
    assert (last.at.isoformat(), float(last.value)) == ("2025-01-01T05:00:00+00:00", 1.5)


@pytest.mark.sqlite_only
def test_a_backup_from_the_middle_of_an_import_restores_to_the_whole_file(world, tmp_path):
    def back_up(stage, done, _total):
        if stage == Stage.SAVING and done and not (tmp_path / "backup").exists():
            backups.back_up(world.platform.settings, tmp_path / "backup", print)

    load(world, "enrolments", homes(), back_up)
    backups.restore(settings := Settings(data_dir=tmp_path / "restored"), tmp_path / "backup", print)
    with open_platform(settings) as restored, restored.db.read() as session:
        assert len(session.scalars(select(Meter)).all()) == HOMES


def upload(staff, file):
    path, files = "/app/staff/files/enrolments", {"file": ("homes.csv", file.encode())}
    preview = staff.submit(path, files).json()["show"]
    return staff.do(path, files, previewed=re.search(r'name="previewed" value="(\w+)"', preview)[1])


def test_the_page_leaves_a_large_file_to_a_worker_and_keeps_nothing_of_it(world, monkeypatch):
    monkeypatch.setattr(parts, "FILE_BYTES", 1000)
    clerk = world.staff("clerk")
    good, bad = upload(clerk, homes()), upload(clerk, homes().replace("Sample 9,", "Other 9,"))
    assert "Waiting for its turn" in clerk.read(good) and "Waiting for its turn" in clerk.read("/app/staff/files")
    assert world.all(Person) == []
    assert world.staff("analyst").get(good.replace("enrolments", "events")).status_code == 404
    while world.run_jobs():
        pass
    assert f"Imported. New rows: {HOMES}. Already there: 0." in clerk.read(good)
    assert "Line 11 Column reference This citizen is already enrolled with other details." in clerk.read(bad)
    assert len(world.all(Meter)) == HOMES and world.all(ImportPart) == []
    assert {each.facts["by"] for each in world.all(Decision)} == {f"staff:{clerk.id}"}


def start_import(world, tmp_path, count=1000):
    (file := tmp_path / "homes.csv").write_text(homes(count=count))
    settings = world.platform.settings
    variables = environment(settings.data_dir, **({} if world.db.is_sqlite else {"database_url": settings.database}))
    return forking.start(["import", "enrolments", str(file)], variables, tmp_path / "out", tmp_path / "errors")


def kill_at(world, process, *conditions):
    """The import cannot take another step while this has the write lock."""
    while process.is_alive():
        with world.db.write() as session:
            time.sleep(0.02)
            if session.scalar(select(ImportRun.id).where(*conditions)):
                process.kill()
                process.join()
    assert process.exitcode == -9


@pytest.mark.sqlite_only
def test_a_command_that_is_killed_before_the_file_is_accepted_leaves_nothing(world, tmp_path):
    kill_at(world, start_import(world, tmp_path), ImportRun.stage == Stage.CHECKING)
    world.run_jobs()
    assert world.all(Person) == world.all(ImportPart) == imports_in_ledger(world) == []
    assert [run.state for run in world.all(ImportRun)] == ["stopped"]
    assert enrol(world, "S-1").status_code == 201


@pytest.mark.sqlite_only
@pytest.mark.parametrize("successor", ["worker", "command"])
def test_an_accepted_file_is_saved_to_its_end_after_a_kill(world, tmp_path, successor):
    kill_at(world, start_import(world, tmp_path), ImportRun.rows_saved > 0)
    assert 0 < len(world.all(Meter)) < 1000
    assert "Checking: 500 of 1,000 rows.\n" in (errors := (tmp_path / "errors").read_text()) and "accepted" in errors
    if successor == "worker":
        world.run_jobs()
    else:
        assert muhur(world.platform.settings.data_dir, "export", "bins").returncode == 0
    assert sorted(meter.serial for meter in world.all(Meter)) == sorted(f"S-{n}" for n in range(1000))
    assert (imports_in_ledger(world), world.all(ImportPart)) == ([{"added": 1000}], [])


def test_a_command_that_is_killed_in_its_one_transaction_leaves_nothing(world, tmp_path):
    with world.db.write() as session:
        session.execute(delete(Worker))
    (errors := tmp_path / "errors").touch()
    process = start_import(world, tmp_path, 12_000)
    eventually(lambda: "Importing: 1,200 of 12,000 rows." in errors.read_text())  # The first 1,000 are written.
    process.kill()
    process.join()
    assert world.all(Person) == world.all(Meter) == []
    assert enrol(world, "S-1").status_code == 201


@pytest.mark.sqlite_only
def test_rows_that_share_one_line_of_json_are_each_saved_or_left_out_by_themselves(world, monkeypatch):
    monkeypatch.setattr(service, "FEW_ROWS", 1)
    rows = [{"name": f"Sample {n}", "reference": f"R{n}", "serial": f"S-{n}", "first_index": 100} for n in range(5)]
    file = json.dumps([row | {"date": "2025-01-01"} for row in rows])
    assert [load(world, "enrolments", file).added for _ in "12"] == [5, 0]
    readings = [{"serial": f"S-{n}", "date": "2025-02-01", "index": 110 + n} for n in range(5)]
    assert load(world, "readings", json.dumps(readings)).added == 5
    assert [indexes_of(world, f"R{n}")[-1][1] for n in range(5)] == [110, 111, 112, 113, 114]

    event = {"user_id": "U1", "service": "BiP", "event_type": "LOGIN", "timestamp": "2025-01-01T10:00Z"}
    file, live = [event | {"event_id": f"E{n}"} for n in range(8)], event | {"event_id": "E2", "user_id": "U2"}
    overtake = once_at(Stage.SAVING, lambda: world.program().post("/events", json=live))
    report = load(world, "events", json.dumps(file), overtake)
    assert (report.added, report.unchanged, report.remarks) == (7, 0, {"overtaken": [1]})
    assert len(world.all(StoredEvent)) == 8
