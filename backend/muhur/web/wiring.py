from muhur.feature import Feature
from muhur.web import pages

FEATURE = Feature(routers=[pages.router])
