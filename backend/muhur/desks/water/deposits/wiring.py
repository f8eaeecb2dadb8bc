from muhur.base.feature import Contract, Erasure, Feature, Listener, MenuItem, Panel, Schedule
from muhur.base.refusals import N_
from muhur.base.roles import RECORD_READERS
from muhur.desks.water.deposits import clocks, pages, returning, service
from muhur.desks.water.homes import history

FEATURE = Feature(
    routers=[pages.router, pages.counter_router],
    schedules=[
        Schedule("return_deposits", "*/10 * * * *", returning.go_on),
        Schedule("deposit_clocks", "*/10 * * * *", clocks.tell_what_is_due),
    ],
    hooks=[history.CHANGED.to(returning.hear_of_change)],
    listeners=[
        *(Listener(service.VAULT, event, clocks.tell_of_log) for event in clocks.TOLD_AS),
        *(Listener(service.VAULT, event, clocks.follow_window) for event in clocks.MOVES_THE_WINDOW),
    ],
    menu=[MenuItem(N_("Deposit"), service.PAGE, order=20)],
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
            "%(amount)s of your deposit is on hold. It comes back if an inspection finds nothing wrong, or if none "
            "decides within 90 days."
        ),
        "notice.hold_over": N_("The hold on %(amount)s of your deposit has run out. You can claim it back now."),
        "notice.hold_back": N_("The hold has ended, and %(amount)s is back in your deposit."),
        "notice.notice_given": N_(
            "We have your notice. Once your meter has been inspected you can withdraw your deposit: from "
            "%(earliest_at)s at the earliest, and from %(latest_at)s at the latest. We will tell you the day."
        ),
        "notice.give_notice": N_("To get your deposit of %(amount)s back, give notice. Only you can sign that."),
        "notice.notice_cancelled": N_("Your notice is cancelled, and your deposit stays."),
        "notice.window_set": N_("You can withdraw your deposit from %(start_time)s until %(end_time)s."),
        "notice.window_moved": N_(
            "Your withdrawal has to wait for an inspection, until %(start_time)s at the latest. We will tell you "
            "the day."
        ),
        "notice.window_open": N_("You can withdraw your deposit now, until %(end_time)s."),
        "notice.window_closing": N_(
            "Withdraw your deposit before %(end_time)s, or you will have to give notice again."
        ),
        "notice.window_closed": N_(
            "The time to withdraw has passed. Your deposit is safe; give notice again to get it."
        ),
        "notice.counter.notice": N_("Our office gave notice for you. If you did not ask for that, call us."),
        "notice.counter.cancel_notice": N_("Our office cancelled your notice. If you did not ask for that, call us."),
        "notice.counter.withdraw": N_(
            "Our office withdrew your deposit for you. If you did not ask for that, call us."
        ),
        "paying.from_wallet": N_("The money then goes into your wallet. Pay it from there:"),
        "paying.rounded": N_("The debt is rounded up to a whole kuruş here, so your wallet may show slightly less."),
        "result.notice": N_("Notice to withdraw given"),
        "result.cancel_notice": N_("Notice cancelled"),
        "result.withdraw": N_("Withdrawn"),
        "call.submitFraudEvidence": N_("Recording the score, and any hold"),
        "call.recordAnomalyConfirmation": N_("Recording the citizen's answer about the drop"),
        "call.openInspection": N_("Opening the inspection"),
        "call.reassignInspection": N_("Changing the inspector"),
        "call.cancelInspection": N_("Cancelling the inspection"),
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
