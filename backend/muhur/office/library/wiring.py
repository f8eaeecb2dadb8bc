from muhur.base.feature import Feature
from muhur.office.library import api, pages

FEATURE = Feature(routers=[api.router, pages.router])
