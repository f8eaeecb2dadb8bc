from muhur.base.disclosure import Shown
from muhur.base.feature import Erasure, Feature, Job, MenuItem
from muhur.base.refusals import N_
from muhur.base.roles import RECORD_READERS
from muhur.desks.water.homes.menu import METERS
from muhur.desks.water.rounds import api, closing, jobs, pages, tables
from muhur.desks.water.rounds.models import ClosedHome, ClosedLine, ReadingPeriod

FEATURE = Feature(
    routers=[api.router, pages.router],
    heavy_routes=[
        "GET /app/staff/periods/{period_id}/homes/{form}",
        "GET /app/staff/periods/{period_id}/readings/{form}",
    ],
    jobs=[
        Job("remind_of_period", jobs.reminders_due, jobs.remind, is_bulk=True),
        Job("follow_period", jobs.followers_due, jobs.follow, is_bulk=True),
        Job("close_period", closing.due, closing.close, is_bulk=True),
    ],
    exports=[tables.ENROLMENTS, tables.READINGS],
    menu=[MenuItem(N_("Reading periods"), pages.PAGE, RECORD_READERS, order=12, group=METERS)],
    erasure=Erasure(owned=[ClosedHome.person_id, ClosedLine.meter_id], impersonal=[ReadingPeriod]),
    disclosure=[Shown(ClosedHome, N_("Reading periods")), Shown(ClosedLine, N_("Use given to billing"))],
    words={
        "home.unread": N_("Not sent"),
        "home.waiting": N_("Sent, not counted yet"),
        "home.away": N_("Away"),
        "home.read": N_("Has a reading"),
        "home.estimated": N_("Estimated"),
        "notice.estimated": N_(
            "We had no reading from you, so we have estimated your use at %(m3)s m³. Your next reading puts that right."
        ),
    },
)
