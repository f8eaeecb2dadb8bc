"""A citizen's payments and payouts, and how to pay."""

from fastapi import Request, Response

from muhur.base.database.paging import newest_first
from muhur.core.access.guards import SignedInCitizen
from muhur.core.people.models import Person
from muhur.core.web.context import Cursor, PlatformOf, page_router
from muhur.core.web.rendering import render
from muhur.desks.water.deposits import service as deposits
from muhur.desks.water.lira import amounts, payees, payments, payouts, usability
from muhur.desks.water.lira.models import Payment, PaymentState, Payout, WaitCause

router = page_router("/me/payments")


@router.get("")
def own_payments(request: Request, platform: PlatformOf, citizen: SignedInCitizen, cursor: Cursor = None) -> Response:
    owed = payouts.standing(citizen.id)
    # A transfer that may be for an ordinary bill is shown only once a clerk has used it or given it back.
    is_shown = Payment.cause.is_distinct_from(WaitCause.UNCLEAR_PURPOSE) | (Payment.state == PaymentState.RETURNED)
    paid = payments.matching(person_id=citizen.id).where(is_shown)
    with platform.db.read() as session:
        person, has_books = session.get_one(Person, citizen.id), amounts.has_books(platform.chain.deployment)
        return render(
            request,
            "lira/own.html",
            person=person,
            has_books=has_books,
            page=newest_first(session, Payment, paid, cursor),
            payouts=session.scalars(owed.order_by(Payout.id.desc())).all(),
            iban=payees.iban_of(session, citizen.id),
            minimum=deposits.minimum(session),
            debt=usability.debt_in_kurus(session, person) if has_books else 0,
        )
