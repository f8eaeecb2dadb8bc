from muhur.feature import Feature
from muhur.policies import api

FEATURE = Feature(routers=[api.router])
