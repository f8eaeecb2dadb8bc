"""A sample reading period, with a figure taken by phone, an objection to it and a move-out."""

from muhur.base import days
from muhur.base.days import DAY
from muhur.desks.water.homes import moving_out, requests
from muhur.desks.water.homes.models import RequestKind
from muhur.desks.water.readings import typing_in
from muhur.desks.water.rounds import periods
from muhur.runtime.demo.stage import USUAL_MONTHS, Stage

FIRST_INDEX = 410


def play(stage: Stage) -> None:
    platform, zone = stage.platform, stage.platform.settings.timezone
    caller, leaver = (
        stage.enrol_home(number, FIRST_INDEX, name=f"Örnek / Sample {number}", reference=f"S-{number}")
        for number in (51, 52)
    )
    today, index = days.today(zone), FIRST_INDEX + sum(USUAL_MONTHS) + 15
    with platform.db.write() as session:
        periods.create(session, stage.clerk.id, periods.Plan(None, today - 3 * DAY, today + 20 * DAY, 1), zone)
        reading, _ = typing_in.begin(platform, session, caller.id, str(index + 9), None)
        typing_in.finish(platform, session, reading, stage.clerk, is_checked=True)
        session.flush()
        requests.make(session, caller.id, RequestKind.OBJECTION, reading.index_id, m3=index, note=None)
        moving_out.record(platform, session, stage.clerk, leaver.id, index, None)
