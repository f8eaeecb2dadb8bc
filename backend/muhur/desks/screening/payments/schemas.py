from datetime import datetime
from decimal import Decimal
from typing import Literal

from pydantic import Field

from muhur.desks.screening.engine import finding
from muhur.desks.screening.engine.editing.schemas import Decided
from muhur.desks.screening.engine.intake import views
from muhur.desks.screening.engine.intake.schemas import Warned
from muhur.desks.screening.engine.models import StoredEvent
from muhur_oracle.rules.payment import Payment


class PaymentDecision(Warned, Decided):
    payment_id: str
    action: Literal["reject", "force_3d", "process_non_3d"]


class CardPaymentView(finding.Subjects):
    payment_id: str
    amount: Decimal
    currency: str | None
    user_id: str | None
    cardBin: str | None
    cardType: str | None
    cardCountry: str | None
    hourOfDay: str | None
    ipAddress: str | None
    uniqueDeviceId: str | None
    meta: str | None
    timestamp: datetime
    decision_id: int | None = Field(description="Null for imported history.")
    action: str | None

    @classmethod
    def of(cls, payment: StoredEvent) -> "CardPaymentView":
        sent = views.as_sent(payment, list(Payment.model_fields)) | finding.subjects_of(payment)
        return cls(**sent, decision_id=payment.decision_id, action=payment.action)


class CardPaymentDetails(finding.WithOutcome, CardPaymentView):
    answer: PaymentDecision | None = Field(description="What its sender was answered. Null for imported history.")
