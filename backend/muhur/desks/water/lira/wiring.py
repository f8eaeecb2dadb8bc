from muhur.base.feature import CITIZENS, Feature, Job, Listener, MenuItem, Panel
from muhur.base.refusals import N_
from muhur.base.roles import RECORD_READERS
from muhur.desks.water.deposits.service import VAULT
from muhur.desks.water.lira import api, books, own_pages, pages, payout_pages, redeeming, sending
from muhur.desks.water.lira.erasure import DISCLOSURE, ERASURE
from muhur.desks.water.lira.payout_table import PAYOUTS
from muhur.desks.water.lira.statements import DEPOSITS
from muhur.desks.water.lira.words import WORDS

FEATURE = Feature(
    routers=[api.router, pages.router, payout_pages.router, own_pages.router],
    heavy_routes=["GET /app/staff/lira/batches/{batch}/{form}"],
    jobs=[
        Job("send_payment", sending.due, sending.send),
        Job("set_payment_aside", sending.refused, sending.set_aside),
        Job("redeem_payout", redeeming.due, redeeming.redeem),
    ],
    listeners=[
        Listener(books.DESK, "PaidIn", sending.arrived),
        Listener(books.DESK, "DailyCapSet", sending.cap_changed),
        Listener(books.DESK, "PaidOut", redeeming.redeemed),
        *(Listener(VAULT, event, redeeming.left_the_vault) for event in redeeming.ORIGINS),
    ],
    imports=[DEPOSITS, PAYOUTS],
    menu=[
        MenuItem(N_("Cash desk"), pages.PAGE, RECORD_READERS, order=86, group=CITIZENS),
        MenuItem(N_("Payments and payouts"), books.OWN_PAGE, order=85),
    ],
    panels=[Panel("lira/panel.html", pages.panel, RECORD_READERS, order=11)],
    erasure=ERASURE,
    disclosure=DISCLOSURE,
    words=WORDS,
)
