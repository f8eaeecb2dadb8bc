from muhur.base.feature import Feature, MenuItem, Schedule
from muhur.base.refusals import N_
from muhur.base.roles import RECORD_READERS
from muhur.desks.water.homes.menu import METERS
from muhur.desks.water.overview import pages, reminding
from muhur.desks.water.overview.words import WORDS

FEATURE = Feature(
    routers=[pages.router],
    heavy_routes=["GET /app/staff/water/download/{form}", "GET /app/staff/water/{name}/{form}"],
    schedules=[Schedule("remind_of_debts", "0 10 * * *", reminding.remind_of_debts)],
    menu=[MenuItem(N_("Water overview"), pages.PAGE, RECORD_READERS, order=13, group=METERS)],
    words=WORDS,
)
