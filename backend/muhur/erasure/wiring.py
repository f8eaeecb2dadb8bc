from muhur.erasure import api, obstacles, pages, service
from muhur.feature import Feature, Job, Panel
from muhur.refusals import N_

FEATURE = Feature(
    routers=[api.router, pages.router],
    jobs=[Job("clear_away_erased", service.leftovers, service.clear_away)],
    panels=[Panel("erasure/panel.html", pages.panel, (), order=95)],
    words={**obstacles.WORDS, "kind.person.erased": N_("Erasure")},
)
