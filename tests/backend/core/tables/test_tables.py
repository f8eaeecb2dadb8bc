import csv
import io

import pytest

from muhur.base.roles import COMMAND_LINE
from muhur.core.ledger.models import Policy
from muhur.core.tables import exports, service
from muhur_oracle.tables import TableError, TableOptions
from scripts.testbed.running import muhur
from tests.desks import add_rule, event, pay, send
from tests.shared_data import shared_data

TABLES = (
    "users",
    "risk_rules",
    "events",
    "risk_profiles",
    "fraud_cases",
    "case_actions",
    "decisions",
    "bip_notifications",
)


def load(world, name, data):
    return service.run(world.platform, service.kinds(world.platform)[name], data, TableOptions(), COMMAND_LINE).added


def exported(world, name, form):
    kind, file = service.kinds(world.platform)[name], io.BytesIO()
    with world.db.read() as session:
        exports.write(world.platform, form, kind.columns, kind.export(world.platform, session), file)
    return file.getvalue()


def dump(world, name):
    return exported(world, name, "csv").decode()


def sample(name):
    return shared_data(f"service-events/{name}.csv").read_bytes()


def test_the_eight_sample_tables_come_out_as_they_went_in_and_nothing_is_replayed(world):
    for name in TABLES:
        given = list(csv.DictReader(sample(name).decode().splitlines()))
        assert (load(world, name, sample(name)), load(world, name, sample(name))) == (len(given), 0)
        written = list(csv.DictReader(dump(world, name).splitlines()))
        for row, back in zip(given, written, strict=True):
            assert {key: sorted(back[key].split("|")) for key in row} == {
                k: sorted(v.split("|")) for k, v in row.items()
            }
    assert len(world.all(Policy, Policy.name == "rules")) == 2
    world.settle()
    assert (world.verify().replayed, world.verify().not_replayed) == (0, 0)
    analyst = world.staff("analyst")
    assert "This is history, imported as D-2003" in analyst.read("/app/staff/decisions/3")
    assert "Burst gift card payments detected" in analyst.read("/app/staff/people/3")


def test_history_is_counted_and_can_still_be_decided_on_once(world):
    api = world.program()
    for name in ("risk_rules", "events"):
        load(world, name, sample(name))
    assert api.get("/decisions").json()["items"] == []
    assert send(api, "08:40:00", user_id="U3", meta="merchant=GiftCards")["selected_action"] == "TEMPORARY_BLOCK"
    assert [load(world, "new_events", sample("events")) for _ in range(2)] == [12, 0]
    fired = {each["event_id"]: each["selected_action"] for each in api.get("/events?user_id=U3").json()["items"]}
    assert (fired["EV-3002"], fired["EV-3003"]) == ("PAYMENT_REVIEW", "TEMPORARY_BLOCK")


def test_importing_ones_own_export_changes_nothing(world):
    api = world.program()
    api.put("/lists/names", json={"items": ["=1+1", "a,b"]})
    add_rule(api, "value > 1 && user_id in @names", "FORCE_2FA")
    send(api, user_id="=1+1", value="1.234", meta={"note": 'a;b="c"'})
    pay(api, "10.500", cardType="debit")
    assert "'=1+1" in dump(world, "users")
    for name in (name for name, kind in service.kinds(world.platform).items() if kind.export):
        for form in ("csv", "xlsx", "jsonl")[: 3 if exported(world, name, "jsonl") else 2]:
            assert load(world, name, exported(world, name, form)) == 0, (name, form)


def test_a_file_with_one_bad_row_imports_nothing(world):
    rows = [event(), event(meta="no pair")]
    data = "\n".join([",".join(rows[1]), *(",".join(map(str, row.values())) for row in rows)]).replace("Z\n", "Z,\n")
    with pytest.raises(TableError, match="Line 3, column meta"):
        load(world, "events", data.encode())
    assert dump(world, "events").count("\n") == 1


@pytest.mark.slow
def test_the_command_writes_a_table_to_stdout(tmp_path):
    (file := tmp_path / "users.csv").write_text("user_id,name,city,segment\nU1,Ayşe,İzmir,SMB\n")
    assert muhur(tmp_path / "data", "import", "users", file).returncode == 0
    assert muhur(tmp_path / "data", "export", "users").stdout == file.read_text()


def test_history_of_one_moment_is_decided_as_if_it_had_just_come(world):
    add_rule(api := world.program(), "payments_1h_count == 2", "ANOMALY_ALERT")
    rows = [f"H{place},U1,Paycell,PAYMENT,2026-03-12T10:0{minute}Z" for place, minute in enumerate("011")]
    for name in ("events", "new_events"):
        load(world, name, "\n".join(["event_id,user_id,service,event_type,timestamp", *rows]).encode())
    assert [each["event_id"] for each in api.get("/events?action=ANOMALY_ALERT").json()["items"]] == ["H1"]
