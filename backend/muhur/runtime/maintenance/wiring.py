from muhur.base.feature import Feature
from muhur.runtime.maintenance import api

FEATURE = Feature(routers=[api.router])
