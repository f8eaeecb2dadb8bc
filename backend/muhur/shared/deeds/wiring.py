from muhur.base.feature import Feature, Job
from muhur.base.refusals import N_
from muhur.shared.deeds import service

FEATURE = Feature(
    jobs=[Job("withdraw_act", service.lost, service.withdraw)],
    words={
        "kind.chain.undone": N_("Undone by the chain"),
        "notice.chain_undone": N_(
            "The chain has dropped a recent transaction about you, so an earlier message may no longer hold. Your "
            "pages show where things stand now."
        ),
    },
)
