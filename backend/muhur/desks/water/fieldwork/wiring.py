from muhur.base.feature import Feature, MenuItem
from muhur.base.refusals import N_
from muhur.base.roles import Role
from muhur.desks.water.fieldwork import visit_pages
from muhur.desks.water.homes.menu import METERS
from muhur.desks.water.inspections.verdict_pages import PAGE

FEATURE = Feature(
    routers=[visit_pages.router],
    menu=[MenuItem(N_("My visits"), PAGE, [Role.INSPECTOR], order=16, group=METERS)],
)
