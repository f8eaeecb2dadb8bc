from muhur.base.feature import CITIZENS, Erasure, Feature, Job, MenuItem, Panel
from muhur.base.refusals import N_
from muhur.base.roles import PERSON_READERS
from muhur.shared.messages import api, jobs, pages, tables
from muhur.shared.messages.models import Content, Endpoint, Notification, Outgoing

FEATURE = Feature(
    routers=[api.router, pages.router],
    jobs=[Job("deliver_webhooks", jobs.due, jobs.deliver)],
    imports=[tables.NOTIFICATIONS],
    menu=[
        MenuItem(N_("Messages"), "/app/me/messages", order=80),
        MenuItem(N_("Messages"), "/app/staff/inbox", PERSON_READERS, order=85, group=CITIZENS),
    ],
    panels=[Panel("messages/panel.html", pages.latest, order=80)],
    erasure=Erasure(owned=[Notification.person_id, Outgoing.person_id, Content.outgoing_id], impersonal=[Endpoint]),
    words={
        "table.bip_notifications": N_("Past messages"),
        "delivery.waiting": N_("Waiting"),
        "delivery.delivered": N_("Delivered"),
        "delivery.failed": N_("Given up"),
    },
)
