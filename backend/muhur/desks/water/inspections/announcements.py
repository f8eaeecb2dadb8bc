"""The webhook about a verdict. `tables.announcement` makes its data."""

import datetime as dt

from pydantic import BaseModel, Field

from muhur.base.feature import Webhook
from muhur.desks.water.inspections.models import Cause, InspectionState


class InspectionDecided(BaseModel):
    """A row of the export `inspections`. Money is in tokens to two decimals: lira and kuruş, for a receipt."""

    user_id: str = Field(description="The same as `subscriber`.")
    citizen_id: int
    inspection_id: int
    subscriber: str
    serial: str | None
    date: dt.date = Field(description="Of the verdict.")
    district: str | None
    cause: Cause
    state: InspectionState
    inspector: str | None = Field(description="A username, or else a wallet.")
    visit_on: dt.date | None
    index: int | None = Field(description="What the inspector read, if they saw the meter.")
    unreported_m3: int | None
    returned: str | None
    forfeited: str | None
    debt: str | None
    appeal: str | None


WEBHOOKS = [
    Webhook("inspection.decided", InspectionDecided, "A verdict is on the chain, or an appeal has overturned it.")
]
