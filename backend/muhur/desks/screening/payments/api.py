from typing import Annotated

from fastapi import APIRouter, Path, Request, Response
from fastapi.responses import JSONResponse

from muhur.core.access.guards import CaseWorkerKey, PersonReaderKey
from muhur.core.web.context import Cursor, Limit, PlatformOf, platform_of
from muhur.core.web.schemas import Listing
from muhur.desks.screening.engine import filters, finding
from muhur.desks.screening.engine.intake import commits
from muhur.desks.screening.engine.intake.arrivals import Arrival
from muhur.desks.screening.payments.schemas import CardPaymentDetails, CardPaymentView, PaymentDecision
from muhur_oracle.rules.fields import Desk
from muhur_oracle.rules.payment import Payment

router = APIRouter(prefix="/payments", tags=["payments"])
by_id_router = APIRouter(prefix="/payments", tags=["payments"], route_class=finding.AnyIdRoute)


@router.post("/evaluate", response_model=PaymentDecision, openapi_extra=commits.described(Payment.model_json_schema()))
async def evaluate(request: Request, _key: CaseWorkerKey) -> Response:
    """Decide how a card payment goes on. Never send the card's number."""
    zone = platform_of(request).settings.timezone
    arrivals = await commits.body(request, Payment, lambda payment: [Arrival.of(payment, zone)])
    return JSONResponse((await commits.decide(request, arrivals))[0])


@router.get("")
def list_card_payments(
    platform: PlatformOf,
    _key: PersonReaderKey,
    wanted: filters.WantedOf,
    payment_id: filters.PaymentId = "",
    cursor: Cursor = None,
    limit: Limit = 50,
) -> Listing[CardPaymentView]:
    """The card payments that match every filter, newest first. Imported history is among them."""
    with platform.db.read() as session:
        page = wanted.with_id("payment_id", payment_id).page(session, Desk.PAYMENTS, cursor, limit)
        return Listing(items=[CardPaymentView.of(payment) for payment in page.items], next=page.next)


@by_id_router.get("/{payment_id:path}")
def get_card_payment(
    platform: PlatformOf,
    _key: PersonReaderKey,
    payment_id: Annotated[str, Path(description=filters.ABOUT["payment_id"])],
) -> CardPaymentDetails:
    """One card payment, with the answer that it got and what is known of its outcome."""
    with platform.db.read() as session:
        payment = finding.by_reference(session, Desk.PAYMENTS, payment_id)
        return CardPaymentDetails(**dict(CardPaymentView.of(payment)), **finding.answer_and_outcome(session, payment))
