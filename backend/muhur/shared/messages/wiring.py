from muhur.base.disclosure import Shown
from muhur.base.feature import CITIZENS, Erasure, Feature, Job, MenuItem, Panel
from muhur.base.refusals import N_
from muhur.base.roles import PERSON_READERS, RECORD_READERS
from muhur.core.access import links
from muhur.core.web.rendering import ADMIN_BANNERS
from muhur.shared.messages import (
    announcing,
    api,
    banners,
    gathering,
    jobs,
    letter_pages,
    link_pages,
    pages,
    sending,
    service,
    tables,
)
from muhur.shared.messages.models import Content, Endpoint, Notification, Outgoing, OutgoingState

FEATURE = Feature(
    routers=[api.router, pages.router, letter_pages.router, link_pages.router],
    jobs=[
        Job("deliver_webhooks", jobs.due, jobs.deliver),
        Job("gather_messages", gathering.due, gathering.gather, backlog=gathering.BACKLOG),
        Job("send_messages", sending.due, sending.send, backlog=sending.BACKLOG),
    ],
    hooks=[links.CAN_BE_SENT.to(link_pages.can_send), ADMIN_BANNERS.to(banners.disabled_webhooks)],
    imports=[tables.NOTIFICATIONS],
    menu=[
        MenuItem(N_("Messages"), "/app/me/messages", order=80),
        MenuItem(N_("Messages"), "/app/staff/inbox", PERSON_READERS, order=85, group=CITIZENS),
    ],
    panels=[
        Panel("messages/panel.html", pages.latest, order=80),
        Panel("messages/staff_panel.html", pages.of_person, RECORD_READERS, order=80),
    ],
    webhooks=[announcing.WEBHOOK],
    erasure=Erasure(owned=[Notification.person_id, Outgoing.person_id, Content.outgoing_id], impersonal=[Endpoint]),
    disclosure=[
        Shown(
            Notification,
            N_("Messages"),
            without=[
                Notification.values,
                Notification.link,
                Notification.key,
                Notification.send_after,
                Notification.at_once,
            ],
            more=lambda notice, say: {"text": service.text(notice, say)},
        ),
        # One that was taken back may have gone to somebody else's number.
        Shown(
            Outgoing,
            N_("How messages were sent"),
            without=[Outgoing.message_id, Outgoing.at_once, Outgoing.due_at, Outgoing.last_error, Outgoing.recorded_by],
            only=Outgoing.state != OutgoingState.TAKEN_BACK,
        ),
        Shown(Content, N_("Which messages were sent together")),
    ],
    encrypted=[Endpoint.secret, Endpoint.old_secrets],
    words={
        "table.bip_notifications": N_("Past messages"),
        "delivery.waiting": N_("Waiting"),
        "delivery.delivered": N_("Delivered"),
        "delivery.failed": N_("Given up"),
        "notice.link": N_("You asked for a link."),
        "message.subscription": N_("Subscription %(number)s:"),
        "message.deadline_passed": N_("That time ran out on %(deadline_time)s."),
        "message.deadline": N_("You have until %(deadline_time)s."),
        "channel.email": N_("E-mail"),
        "channel.text": N_("Text message"),
        "channel.webhook": N_("Own carrier"),
        "channel.letter": N_("Letter"),
        "outgoing.waiting": N_("Waiting"),
        "outgoing.announced": N_("Waiting"),
        "outgoing.handed_over": N_("Handed over"),
        "outgoing.failed": N_("Failed"),
        "outgoing.taken_back": N_("Does not count"),
        "kind.message.letter": N_("Letter"),
        "result.printed": N_("Printed"),
        "result.posted": N_("Posted"),
        "result.not_posted": N_("Not posted"),
        "letter.greeting": N_("Dear %(name)s,"),
        "letter.opening": N_("We could not reach you by phone or e-mail with the following."),
        "letter.closing": N_(
            "To see more or to object, point your phone's camera at this code. It works once, for 30 days, and opens "
            "your own records, so show it to nobody else."
        ),
        "letter.office": N_(
            "Our office will help you too. If you have set up a passkey or use a wallet, bring that phone: only you "
            "can sign."
        ),
    },
)
