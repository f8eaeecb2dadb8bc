from muhur.base.feature import Contract, Erasure, Feature, Listener
from muhur.core.ledger import sealing
from muhur.core.ledger.models import Checkpoint, Policy, TreeNode

FEATURE = Feature(
    listeners=[Listener("Ledger", "Checkpointed", sealing.copy_checkpoint)],
    contracts=[Contract("Ledger")],
    erasure=Erasure(impersonal=[Checkpoint, Policy, TreeNode]),
)
