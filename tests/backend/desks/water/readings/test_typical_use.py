from datetime import timedelta

from muhur.base import clock
from muhur.base.roles import COMMAND_LINE
from muhur.core.ledger.models import Decision
from muhur.desks.water.homes import history, typical
from muhur.desks.water.homes import service as homes
from muhur_oracle.judges.meter_policy import PRESETS
from scripts.testbed.readings import report


def add_neighbours(world, months):
    first_day = clock.now() - timedelta(days=30 * len(months))
    with world.db.write() as session:
        for number in range(1, 32):
            new = homes.NewMeter(f"9000{number}", 0, first_day)
            person = homes.enrol(session, COMMAND_LINE, name="Sample neighbour", wallet=f"0x{number:040}", meter=new)
            meter = homes.required_meter(session, person.id)
            for month in range(1, len(months) + 1):
                history.add_past(session, meter, first_day + timedelta(days=30 * month), sum(months[:month]))


def test_the_seasonal_policy_sees_that_the_whole_town_used_less(world):
    add_neighbours(world, [30, 30, 30, 30, 30, 30, 12])
    typical.refresh(world.platform)
    before, after = world.citizen(), world.citizen()
    report(world, before, 1096)
    assert world.program().put("/policies/meter", json=PRESETS["seasonal"].model_dump(mode="json")).is_success
    report(world, after, 1096)
    world.settle()

    assert [each.result["score"] for each in world.all(Decision, Decision.kind == "meter.reading")] == [70, 5]
    assert world.verify().replayed == 2
