from muhur.base.feature import Contract, Erasure, Feature, Listener
from muhur.base.refusals import N_
from muhur.core.ledger import sealing
from muhur.core.ledger.models import Checkpoint, Policy, TreeNode

FEATURE = Feature(
    listeners=[Listener("Ledger", "Checkpointed", sealing.copy_checkpoint)],
    contracts=[Contract("Ledger")],
    erasure=Erasure(impersonal=[Checkpoint, Policy, TreeNode]),
    words={
        "call.checkpoint": N_("Sealing the ledger"),
        "call.anchorPolicy": N_("Anchoring a policy"),
    },
)
