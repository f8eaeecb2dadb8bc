"""A file that is imported again takes nothing back that staff have corrected since."""

from datetime import timedelta

import pytest

from muhur.desks.water.homes.models import Meter
from tests.desks import exported, import_text

WHY = {"reason": "A slip."}


@pytest.mark.parametrize("header", ["reference", "customer"])
@pytest.mark.parametrize(
    ("path", "body"),
    [
        ("/citizens/1/meter", {"serial": "12354", **WHY}),
        ("/citizens/1", {"name": "Sample"}),
        ("/citizens/1", {"reference": "A7"}),
        ("/indexes/1", {"index": 10, "date": "2025-01-05", **WHY}),
    ],
)
def test_an_enrolment_is_known_again_whatever_was_corrected(world, header, path, body):
    text = f"name,{header},serial,first_index,date\nSmaple,A1,12345,100,2025-01-01"
    import_text(world, "enrolments", text)
    assert world.program().patch(path, json=body).status_code == 200
    corrected = exported(world, "enrolments")
    assert import_text(world, "enrolments", text).added == 0
    assert exported(world, "enrolments") == corrected


def test_a_mistyped_serial_is_no_swap_though_no_file_enrolled_it(world):
    program, home = world.program(), {"name": "S", "reference": "A1", "serial": "12345", "first_index": 100}
    program.post("/citizens", json=home | {"date": "2025-01-01"})
    program.patch("/citizens/1/meter", json={"serial": "12354", **WHY})
    report = import_text(world, "enrolments", "name,reference,serial,first_index,date\nS,A1,12345,100,2025-01-01")
    assert (report.remarks, [meter.serial for meter in world.all(Meter)]) == ({"undone": [2]}, ["12354"])


def test_an_undone_swap_and_a_cancelled_enrolment_stay_so(world):
    rows = ["S,A1,1,100,2025-01-01,", "S,A1,2,0,2025-03-01,900", "T,A2,3,5,2025-01-01,"]
    text = "\n".join(["name,reference,serial,first_index,date,last_index", *rows])
    import_text(world, "enrolments", text)
    world.program().post("/citizens/1/meter/undo", json={"serial": "2", **WHY})
    world.program().post("/citizens/2/cancel", json=WHY)
    report = import_text(world, "enrolments", text)
    assert (report.added, sorted(report.remarks["undone"])) == (0, [3, 4])


def test_an_undone_move_out_stays_so(world):
    person = world.subscriber(0)
    text = f"serial,date,index\n{person.serial},{world.today() - timedelta(days=1)},1105"
    import_text(world, "move_outs", text)
    world.program().post(f"/citizens/{person.id}/move-out/undo", json=WHY)
    report = import_text(world, "move_outs", text)
    assert (report.added, report.remarks) == (0, {"undone": [2]})


@pytest.mark.parametrize(("kind", "column"), [("readings", "index"), ("usage", "usage")])
def test_a_corrected_date_stays(world, kind, column):
    import_text(world, "enrolments", "name,serial,first_index,date\nS,1,0,2025-01-01")
    import_text(world, kind, text := f"serial,date,{column}\n1,2025-02-03,51")
    assert world.program().patch("/indexes/2", json={"date": "2025-03-02", **WHY}).status_code == 200
    assert import_text(world, kind, text).added == 0
