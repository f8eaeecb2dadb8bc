from muhur.decisions import api, pages, sealing
from muhur.feature import Feature, Listener, MenuItem
from muhur.people.access import READERS
from muhur.refusals import N_

FEATURE = Feature(
    routers=[api.router, pages.router],
    listeners=[Listener("Ledger", "Checkpointed", sealing.copy_checkpoint)],
    menu=[
        MenuItem(N_("Receipts"), "/app/me/decisions", order=90),
        MenuItem(N_("Decisions"), "/app/staff/decisions", READERS, order=80),
    ],
    words={"level.normal": N_("Normal"), "level.watch": N_("Watch"), "level.critical": N_("Critical")},
)
