from muhur.base.feature import Feature, Finder, Panel
from muhur.base.refusals import N_
from muhur.base.roles import PERSON_READERS
from muhur.desks.screening.links import api, finding, pages
from muhur.shared.cases import evidence

FEATURE = Feature(
    routers=[api.router, pages.router],
    finders=[Finder(finding.find, PERSON_READERS, order=45, hint=N_("card, device, IP address, merchant"))],
    panels=[Panel(pages.GRAPH, pages.of_person, PERSON_READERS, order=72)],
    hooks=[evidence.SECTIONS.to(pages.of_case)],
    words={
        "found.card": N_("Cards"),
        "found.device": N_("Devices"),
        "found.ip": N_("IP addresses in events"),
        "found.merchant": N_("Merchants"),
        "found.meta": N_("Details (meta)"),
    },
)
