from muhur.base.feature import CITIZENS, Feature, Job, Listener, MenuItem, Panel, Schedule
from muhur.base.refusals import N_
from muhur.base.roles import RECORD_READERS
from muhur.core.access import wallets
from muhur.desks.remedies import appeal_pages, appeals, deadlines, evidence, pages, replacement_pages, replacements
from muhur.desks.remedies.erasure import DISCLOSURE, ERASURE
from muhur.desks.remedies.penalties import REWARDS, VAULT
from muhur.desks.remedies.words import WORDS

FEATURE = Feature(
    routers=[pages.router, appeal_pages.router, replacement_pages.router],
    jobs=[
        Job("take_back_wallet_move", replacements.lost_moves, replacements.take_back),
        Job("order_evidence_again", evidence.stranded, evidence.order_again),
    ],
    schedules=[Schedule("deadlines", "*/10 * * * *", deadlines.order_what_is_due)],
    hooks=[wallets.WAITS.to(replacements.wait_of)],
    listeners=[
        Listener(VAULT, "VerdictAppealed", appeals.follow_appeal),
        Listener(VAULT, "VerdictUpheld", appeals.follow_answer),
        Listener(VAULT, "VerdictOverturned", appeals.follow_answer),
        Listener(REWARDS, "BanAppealed", appeals.follow_appeal),
        Listener(REWARDS, "BanUpheld", appeals.follow_answer),
        Listener(REWARDS, "BanOverturned", appeals.follow_answer),
        Listener(VAULT, "ForfeitReleased", appeals.follow_release),
        Listener(VAULT, "RefundClaimed", appeals.follow_refund),
        *(Listener(VAULT, event, replacements.follow_step) for event in replacements.STEPS),
    ],
    menu=[
        MenuItem(N_("Appeals"), appeals.PAGE, order=60),
        MenuItem(N_("Appeals"), appeal_pages.PAGE, appeal_pages.APPEAL_READERS, order=46, group=CITIZENS),
        MenuItem(N_("Lost wallets"), replacement_pages.PAGE, appeal_pages.APPEAL_READERS, order=47, group=CITIZENS),
    ],
    panels=[
        Panel("remedies/panel.html", pages.summary, order=1),
        Panel("remedies/staff_panel.html", pages.for_staff, RECORD_READERS, order=60),
    ],
    erasure=ERASURE,
    disclosure=DISCLOSURE,
    words=WORDS,
)
