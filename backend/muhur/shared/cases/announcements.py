"""The webhooks about cases."""

from pydantic import BaseModel

from muhur.base.feature import Webhook
from muhur.shared.cases.models import Outcome, Priority


class AboutCase(BaseModel):
    case_id: int
    user_id: str
    case_type: str


class CaseOpened(AboutCase):
    priority: Priority


class CaseClosed(AboutCase):
    outcome: Outcome


WEBHOOKS = [
    Webhook("case.opened", CaseOpened, "A case is opened. A decision that joins an open case sends none."),
    Webhook("case.closed", CaseClosed, "A case is closed, as fraud or as not fraud."),
]
