from datetime import date, datetime
from typing import Literal

from pydantic import Field, StrictFloat
from sqlalchemy.orm import Session

from muhur.core.web.schemas import Body, View
from muhur.desks.water.lira import amounts, payouts
from muhur.desks.water.lira.models import Method, Origin, Payment, Payout, Purpose, Source, WaitCause

PaymentStatus = Literal["waiting", "pending", "done", "returned", "void"]
PayoutStatus = Literal["due", "at_bank", "paid", "unconfirmed", "cancelled"]
_IN_LIRA = "In lira, with at most two decimals."


class PaymentBody(Body):
    amount: str | StrictFloat = Field(description=_IN_LIRA)
    reference: str = Field(description="The receipt's or the transfer's number. The same one twice pays once.")
    purpose: Purpose = Purpose.DEPOSIT


class UseBody(Body):
    citizen_id: int | None = Field(None, ge=1, lt=2**63)
    purpose: Purpose | None = None
    amount: str | StrictFloat | None = Field(
        None, description="To use only a part. The rest waits as a payment of its own."
    )


class PaidBody(Body):
    reference: str
    method: Method = Method.BANK


class IbanBody(Body):
    iban: str | None = Field(description="Null for payouts at the counter.")


class PaymentView(View):
    id: int
    created_at: datetime
    citizen_id: int | None
    amount: str = Field(description=_IN_LIRA)
    reference: str | None
    description: str | None
    purpose: Purpose
    source: Source
    paid_on: date
    status: PaymentStatus = Field(description="`pending` until it is on the chain, and then `done`.")
    cause: WaitCause | None = Field(description="Why it waits.")
    retry_at: datetime | None = Field(description="When it is tried again. Without this, it waits for a clerk.")
    transaction: str | None

    @classmethod
    def of(cls, payment: Payment) -> "PaymentView":
        worked_out = {
            "citizen_id": payment.person_id,
            "amount": str(amounts.lira_of(payment.kurus)),
            "cause": payment.cause if payment.status == "waiting" else None,
            "transaction": payment.log and payment.log.transaction_hash,
        }
        return cls.model_validate(
            {name: getattr(payment, name) for name in cls.model_fields.keys() - worked_out} | worked_out
        )


class PayoutView(View):
    id: int
    created_at: datetime
    citizen_id: int | None
    amount: str = Field(description=_IN_LIRA)
    origin: Origin
    status: PayoutStatus = Field(description="Pay only what is `due`.")
    iban: str | None
    method: Method | None
    reference: str | None
    paid_on: date | None

    @classmethod
    def of(cls, session: Session, payout: Payout) -> "PayoutView":
        worked_out = {
            "citizen_id": payout.person_id,
            "amount": str(amounts.lira_of(payout.kurus)),
            "iban": payouts.iban_for(session, payout),
        }
        return cls.model_validate(
            {name: getattr(payout, name) for name in cls.model_fields.keys() - worked_out} | worked_out
        )


class DifferenceView(View):
    code: str
    amount: str
    about: str


class ReconciliationView(View):
    """Amounts are in the token's units, since the chain can hold a fraction of a kuruş."""

    block: int
    is_compared: bool = Field(description="False while the node is away, or the copy of the chain is being read.")
    figures: dict[str, str]
    differences: list[DifferenceView]
