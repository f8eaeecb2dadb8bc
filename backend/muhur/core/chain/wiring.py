from muhur.base.feature import Erasure, Feature
from muhur.core.chain.models import Attempt, Block, ChainAction, ChainLog, Standing, Transaction

FEATURE = Feature(erasure=Erasure(public=[Attempt, ChainAction, ChainLog, Standing, Transaction], impersonal=[Block]))
