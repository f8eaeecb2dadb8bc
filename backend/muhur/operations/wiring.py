from muhur.feature import Feature
from muhur.operations import api

FEATURE = Feature(routers=[api.router])
