from muhur.feature import Feature, Panel
from muhur.people.access import READERS
from muhur.refusals import N_
from muhur.risk import api, pages, tables

FEATURE = Feature(
    routers=[api.router, pages.router],
    imports=[tables.PROFILES],
    panels=[Panel("risk/panel.html", pages.of_person, READERS, order=5)],
    words={
        "risk.level.LOW": N_("Low"),
        "risk.level.MEDIUM": N_("Medium"),
        "risk.level.HIGH": N_("High"),
        "risk.imported": N_("An imported score"),
        "kind.block.lifted": N_("Block lifted"),
        "notice.block_lifted": N_("The block on your account was lifted."),
    },
)
