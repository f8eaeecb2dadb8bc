from muhur.base.feature import Feature
from muhur.base.refusals import N_
from muhur.runtime.demo import pages, phone_pages

FEATURE = Feature(
    routers=[pages.router, phone_pages.router],
    words={
        "demo.reading": N_("Tap the link in the text, and send a photo of your meter. The page offers a sample photo."),
        "demo.claim": N_("On your home page, set up your screen lock."),
        "demo.notice": N_("You are moving out. Under Deposit, give notice and sign it."),
        "demo.inspection": N_("An inspector has to read your meter first."),
        "demo.inspection.play": N_("Let the inspector come"),
        "demo.wait": N_(
            "Your notice runs for 30 days. The demo can move its chain's clock, for all its sample people."
        ),
        "demo.wait.play": N_("Skip the 30 days"),
        "demo.withdraw": N_("Under Deposit, withdraw and sign it."),
        "demo.payout": N_("Your deposit is now on the office's list of payouts."),
        "demo.payout.play": N_("Let the cashier pay it"),
        "demo.done": N_("Your deposit is paid back in lira."),
        "story.fresh": N_("Has not sent this month's photo: start here"),
        "story.normal": N_("A normal reading"),
        "story.watched": N_("A sharp rise, which is watched"),
        "story.held": N_("A sharp drop, with half of the deposit on hold"),
        "story.queued": N_("A corrected figure, which waits for staff"),
    },
)
