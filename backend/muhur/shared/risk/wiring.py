from muhur.base.disclosure import Why, Withheld
from muhur.base.feature import Erasure, Feature, Panel
from muhur.base.refusals import N_
from muhur.base.roles import PERSON_READERS
from muhur.shared.risk import api, blocks, pages, tables
from muhur.shared.risk.announcements import WEBHOOKS
from muhur.shared.risk.models import Block, Rank, Signal

FEATURE = Feature(
    routers=[api.router, pages.router],
    imports=[tables.PROFILES],
    panels=[Panel("risk/panel.html", pages.of_person, PERSON_READERS, order=5)],
    webhooks=WEBHOOKS,
    erasure=Erasure(
        owned=[Block.person_id, Rank.person_id, Signal.person_id],
        obstacles=lambda session, person: {"block": blocks.ends_at(session, person.id)},
    ),
    disclosure=[Withheld(model, Why.CHECKS) for model in (Block, Rank, Signal)],
    words={
        "table.risk_profiles": N_("Risk profiles"),
        "obstacle.block": N_("They are blocked for now."),
        "risk.level.LOW": N_("Low"),
        "risk.level.MEDIUM": N_("Medium"),
        "risk.level.HIGH": N_("High"),
        "risk.imported": N_("An imported score"),
        "kind.block.set": N_("Blocked by staff"),
        "notice.block_set": N_("We have blocked your account until %(end_time)s. Please contact us."),
        "kind.block.lifted": N_("Block lifted"),
        "notice.block_lifted": N_("The block on your account was lifted."),
    },
)
