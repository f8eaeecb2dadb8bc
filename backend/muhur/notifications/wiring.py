from muhur.feature import Feature, MenuItem, Panel
from muhur.notifications import pages
from muhur.refusals import N_

FEATURE = Feature(
    routers=[pages.router],
    menu=[MenuItem(N_("Messages"), "/app/me/messages", order=80)],
    panels=[Panel("notifications/panel.html", pages.latest, order=80)],
)
