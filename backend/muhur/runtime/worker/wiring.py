from muhur.base.feature import Erasure, Feature
from muhur.core.tables.service import IS_SERVED
from muhur.runtime.worker import presence
from muhur.runtime.worker.models import Lease, Worker

FEATURE = Feature(
    hooks=[IS_SERVED.to(lambda session: bool(presence.alive(session)))], erasure=Erasure(impersonal=[Lease, Worker])
)
