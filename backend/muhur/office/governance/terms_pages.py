"""The admin's pages for the tariff and the interest that a fraud verdict charges."""

from decimal import Decimal
from typing import Annotated
from urllib.parse import urlencode

from fastapi import Query, Request, Response
from sqlalchemy import select

from muhur.base import typed
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.core.access.guards import Admin
from muhur.core.chain.connection import needing_the_chain
from muhur.core.chain.models import ChainLog
from muhur.core.web.context import Field, PlatformOf, page_router
from muhur.core.web.rendering import redirect, render
from muhur.desks.water.deposits.service import VAULT, typed_units
from muhur.office.governance import admin_calls
from muhur.office.governance.calls import AdminCall

router = page_router("/staff/terms")

PAGE = "/app/staff/terms"
MAX_TARIFF = 1000
MAX_INTEREST_BPS = 1000

Typed = Annotated[str, Query()]


class TariffTooHigh(Refusal):
    field = "tariff"
    message = N_("The contract allows a tariff of at most %(amount)s.")


class OddInterest(Refusal):
    field = "interest"
    message = N_("Enter an interest from 0 to 10, with at most two decimals.")


@router.get("")
def terms_page(request: Request, platform: PlatformOf, _admin: Admin) -> Response:
    with platform.db.read() as session:
        changes = session.scalars(select(ChainLog).where(ChainLog.event == "TermsSet").order_by(ChainLog.id.desc()))
        rows = [(log, Decimal(log.arguments["monthlyInterestBps"]) / 100) for log in changes]
        return render(request, "governance/terms.html", changes=rows, progress=admin_calls.progress(platform, session))


@router.post("")
def check_terms(
    request: Request, platform: PlatformOf, _admin: Admin, tariff: Field = "", interest: Field = ""
) -> Response:
    _typed_terms(platform, tariff, interest)
    return redirect(request, f"{PAGE}/review?{urlencode({'tariff': tariff, 'interest': interest})}")


@router.get("/review")
def review_page(
    request: Request, platform: PlatformOf, _admin: Admin, tariff: Typed = "", interest: Typed = ""
) -> Response:
    units, bps = _typed_terms(platform, tariff, interest)
    call = _call(platform, units, bps)
    return render(request, "governance/terms_review.html", terms_call=call, tariff=units, interest=Decimal(bps) / 100)


@router.post("/review")
def set_terms(
    request: Request, platform: PlatformOf, admin: Admin, tariff: Field = "", interest: Field = ""
) -> Response:
    return admin_calls.make(request, admin, [_call(platform, *_typed_terms(platform, tariff, interest))], then=PAGE)


def _typed_terms(platform: Platform, tariff: str, interest: str) -> tuple[int, int]:
    token = platform.chain.deployment.token
    units, highest = typed_units(tariff, "tariff", token), MAX_TARIFF * 10**token.decimals
    if units > highest:
        raise TariffTooHigh(amount=highest)
    bps = typed.number(interest, "interest") * 100
    if not 0 <= bps <= MAX_INTEREST_BPS or bps != int(bps):
        raise OddInterest
    return units, int(bps)


def _call(platform: Platform, tariff: int, interest_bps: int) -> AdminCall:
    with needing_the_chain():
        minimum_deposit, _, _, debt_cap = platform.chain.view(VAULT, "terms")
    return AdminCall(VAULT, "setTerms", [[minimum_deposit, tariff, interest_bps, debt_cap]])
