from muhur.chain import api
from muhur.feature import Feature
from muhur.refusals import N_

FEATURE = Feature(
    routers=[api.router],
    words={
        "action.waiting": N_("Waiting for the chain"),
        "action.sent": N_("Sent"),
        "action.mined": N_("On the chain"),
        "action.refused": N_("Refused by the contract"),
        "revert.AccessControlUnauthorizedAccount": N_(
            "This wallet has no right to do that on the chain. Ask an admin."
        ),
    },
)
