from typing import Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse

from muhur.core.access.guards import CaseWorkerKey
from muhur.core.web.context import platform_of
from muhur.desks.screening.engine.editing.schemas import Decided
from muhur.desks.screening.engine.intake import commits
from muhur.desks.screening.engine.intake.arrivals import Arrival
from muhur.desks.screening.engine.intake.schemas import Warned
from muhur_oracle.rules.payment import Payment

router = APIRouter(prefix="/payments", tags=["payments"])


class PaymentDecision(Warned, Decided):
    payment_id: str
    action: Literal["reject", "force_3d", "process_non_3d"]


@router.post("/evaluate", response_model=PaymentDecision, openapi_extra=commits.described(Payment.model_json_schema()))
async def evaluate(request: Request, _key: CaseWorkerKey) -> Response:
    """Decide how a card payment goes on. Never send the card's number."""
    zone = platform_of(request).settings.timezone
    arrivals = await commits.body(request, Payment, lambda payment: [Arrival.of(payment, zone)])
    return JSONResponse((await commits.decide(request, arrivals))[0])
