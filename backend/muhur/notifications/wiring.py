from muhur.feature import Feature, Job, MenuItem, Panel
from muhur.notifications import api, jobs, pages, tables
from muhur.people.access import READERS
from muhur.refusals import N_

FEATURE = Feature(
    routers=[api.router, pages.router],
    jobs=[Job("deliver_webhooks", jobs.due, jobs.deliver)],
    imports=[tables.NOTIFICATIONS],
    menu=[
        MenuItem(N_("Messages"), "/app/me/messages", order=80),
        MenuItem(N_("Messages"), "/app/staff/inbox", READERS, order=85),
    ],
    panels=[Panel("notifications/panel.html", pages.latest, order=80)],
    words={
        "delivery.waiting": N_("Waiting"),
        "delivery.delivered": N_("Delivered"),
        "delivery.failed": N_("Given up"),
    },
)
