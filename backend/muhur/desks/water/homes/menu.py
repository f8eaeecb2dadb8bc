"""The heading under which the staff menu lists the water desks."""

from muhur.base.feature import MenuGroup
from muhur.base.refusals import N_

METERS = MenuGroup(10, N_("Meters"))
