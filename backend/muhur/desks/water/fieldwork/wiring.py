from muhur.base.feature import Feature, MenuItem
from muhur.base.refusals import N_
from muhur.base.roles import Role
from muhur.desks.water.fieldwork import entry_pages, list_pages, visit_pages
from muhur.desks.water.homes.menu import METERS
from muhur.desks.water.inspections.verdict_pages import PAGE

FEATURE = Feature(
    # The list comes first, or its paths would be taken for the id of a visit.
    routers=[list_pages.router, visit_pages.router, entry_pages.router],
    menu=[MenuItem(N_("My visits"), PAGE, [Role.INSPECTOR], order=16, group=METERS)],
)
