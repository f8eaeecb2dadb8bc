from muhur.auth.roles import RECORD_READERS
from muhur.deposits import pages, service
from muhur.feature import Feature, Listener, MenuItem, Panel
from muhur.refusals import N_

FEATURE = Feature(
    routers=[pages.router],
    listeners=[Listener(service.VAULT, "DepositSlashed", service.tell_of_hold)],
    menu=[MenuItem(N_("Deposit"), pages.PAGE, order=20)],
    panels=[
        Panel("deposits/panel.html", pages.summary, order=20),
        Panel("deposits/staff_panel.html", pages.account, RECORD_READERS, order=10),
    ],
    words={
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
