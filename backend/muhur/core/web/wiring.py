from muhur.base.feature import Feature
from muhur.base.refusals import N_
from muhur.core.web import chain_api, pages

FEATURE = Feature(
    routers=[pages.router, chain_api.router],
    words={
        "action.waiting": N_("Waiting for the chain"),
        "action.sent": N_("Sent"),
        "action.mined": N_("On the chain"),
        "action.refused": N_("Refused by the contract"),
        "revert.AccessControlUnauthorizedAccount": N_(
            "This wallet has no right to do that on the chain. Ask an admin."
        ),
        "level.normal": N_("Normal"),
        "level.watch": N_("Watch"),
        "level.critical": N_("Critical"),
    },
)
