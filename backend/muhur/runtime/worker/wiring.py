from muhur.base.feature import Erasure, Feature
from muhur.runtime.worker.models import Lease, Worker

FEATURE = Feature(erasure=Erasure(impersonal=[Lease, Worker]))
