from muhur.base.feature import Erasure, Feature
from muhur.base.refusals import N_
from muhur.desks.screening.engine.lookups import tables
from muhur.desks.screening.engine.lookups.models import Bin, IpBoundary, Rate

FEATURE = Feature(
    imports=[tables.RATES, tables.IP_COUNTRIES, tables.BINS],
    erasure=Erasure(impersonal=[Bin, IpBoundary, Rate]),
    words={
        "table.bins": N_("Card BINs"),
        "table.ip_countries": N_("Countries of IP addresses"),
        "table.rates": N_("Exchange rates"),
    },
)
