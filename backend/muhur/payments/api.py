from typing import Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse

from muhur.payments import service
from muhur.people.access import CaseWorkerKey
from muhur.rules import intake
from muhur.rules.schemas import Decided
from muhur.web.context import platform_of
from muhur_oracle.rules.payment import Payment

router = APIRouter(prefix="/payments", tags=["payments"])


class PaymentDecision(Decided):
    payment_id: str
    action: Literal["reject", "force_3d", "process_non_3d"]


@router.post("/evaluate", response_model=PaymentDecision, openapi_extra=intake.described(Payment.model_json_schema()))
async def evaluate(request: Request, _key: CaseWorkerKey) -> Response:
    """Decide how a card payment goes on. Never send the card's number."""
    arrival = service.arrival(await intake.body(request, Payment), platform_of(request).settings.timezone)
    return JSONResponse((await intake.decide(request, [arrival]))[0])
