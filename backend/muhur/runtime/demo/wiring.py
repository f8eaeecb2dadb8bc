from muhur.base.feature import Feature
from muhur.base.refusals import N_
from muhur.runtime.demo import pages

FEATURE = Feature(
    routers=[pages.router],
    words={
        "story.fresh": N_("Has not sent this month's photo: start here"),
        "story.normal": N_("A normal reading"),
        "story.watched": N_("A sharp rise, which is watched"),
        "story.held": N_("A sharp drop, with half of the deposit on hold"),
        "story.queued": N_("A corrected figure, which waits for staff"),
    },
)
