from muhur.base.feature import Contract, Erasure, Feature, Listener, MenuItem, Panel
from muhur.base.refusals import N_
from muhur.base.roles import RECORD_READERS
from muhur.desks.water.deposits import pages, service

FEATURE = Feature(
    routers=[pages.router],
    listeners=[Listener(service.VAULT, "DepositSlashed", service.tell_of_hold)],
    menu=[MenuItem(N_("Deposit"), pages.PAGE, order=20)],
    panels=[
        Panel("deposits/panel.html", pages.summary, order=20),
        Panel("deposits/staff_panel.html", pages.account, RECORD_READERS, order=10),
    ],
    contracts=[Contract(service.VAULT, has_standing=True)],
    erasure=Erasure(obstacles=service.owed),
    words={
        "obstacle.hold": N_("Part of their deposit is on hold."),
        "obstacle.debt": N_("They have a debt in the vault."),
        "case.closing_hint": N_("Closing moves no money. Only an inspection settles a hold."),
        "notice.held": N_(
            "%(amount)s of your deposit is on hold. It comes back if an inspection finds nothing wrong, and you can "
            "claim it back if none decides within 90 days."
        ),
        "log.Deposited": N_("Paid in"),
        "log.DepositSlashed": N_("Put on hold"),
        "log.HoldClaimed": N_("Hold claimed back"),
        "log.HoldReturned": N_("Hold returned"),
        "log.NoticeGiven": N_("Notice to withdraw given"),
        "log.NoticeCancelled": N_("Notice cancelled"),
        "log.Withdrawn": N_("Withdrawn"),
        "revert.HoldNotExpired": N_("The hold has not run out yet."),
        "revert.NoHold": N_("Nothing is on hold."),
        "revert.NoNotice": N_("Give notice first: a withdrawal needs 30 days."),
        "revert.NoticeAlreadyGiven": N_("You have already given notice."),
        "revert.NoticeLapsed": N_("Your notice has lapsed. Give a new one."),
        "revert.NoticeNotMatured": N_("Your notice has not run its time yet."),
        "revert.NothingToPayOut": N_("There is nothing to pay out."),
    },
)
