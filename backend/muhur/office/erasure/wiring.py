from muhur.base.database.models import Memo
from muhur.base.feature import Erasure, Feature, Job, Panel
from muhur.base.refusals import N_
from muhur.office.erasure import api, obstacles, pages, scrubbing, service
from muhur.office.erasure.models import Leftover

FEATURE = Feature(
    routers=[api.router, pages.router],
    jobs=[Job("clear_away_erased", service.leftovers, service.clear_away)],
    panels=[Panel("erasure/panel.html", pages.panel, (), order=95)],
    erasure=Erasure(scrubbed=scrubbing.TABLES, impersonal=[Leftover, Memo], obstacles=obstacles.of_any_person),
    words={**obstacles.WORDS, "kind.person.erased": N_("Erasure")},
)
