from decimal import Decimal

from fastapi import APIRouter, Response

from muhur.base import typed
from muhur.base.database.paging import newest_first
from muhur.base.database.queries import find
from muhur.core.access.guards import ClerkKey, RecordReaderKey
from muhur.core.people.models import Person
from muhur.core.web.context import Cursor, Id, IdFilter, Limit, PlatformOf
from muhur.core.web.schemas import Listing, ReasonBody
from muhur.desks.water.lira import amounts, books, corrections, payees, payments, payouts, reconciling, schemas
from muhur.desks.water.lira.models import Payment, Payout, Source
from muhur.desks.water.lira.schemas import PaymentView, PayoutView

router = APIRouter(tags=["lira"])


@router.post("/citizens/{citizen_id}/payments", status_code=201, responses={200: {"model": PaymentView}})
def record_payment(
    platform: PlatformOf, key: ClerkKey, citizen_id: Id, body: schemas.PaymentBody, response: Response
) -> PaymentView:
    """Records lira that the utility received. A repeat answers 200 with the same payment.

    A deposit under the minimum, or more than the debt, is refused, and nothing is recorded.
    """
    kurus, reference = _kurus(body.amount), typed.text(body.reference, "reference")
    with platform.db.write() as session:
        person = find(session, Person, citizen_id)
        received = payments.Received(person, kurus, reference, body.purpose, Source.API, books.today(platform))
        payment, is_new = payments.record(session, key, received)
        response.status_code = 201 if is_new else 200
        return PaymentView.of(payment)


@router.get("/citizens/{citizen_id}/payments")
def list_citizens_payments(
    platform: PlatformOf, key: RecordReaderKey, citizen_id: Id, cursor: Cursor = None, limit: Limit = 50
) -> Listing[PaymentView]:
    """The lira that the utility received from one citizen, newest first."""
    with platform.db.read() as session:
        find(session, Person, citizen_id)
    return list_lira_payments(platform, key, citizen_id=citizen_id, cursor=cursor, limit=limit)


@router.put("/citizens/{citizen_id}/iban")
def set_iban(platform: PlatformOf, key: ClerkKey, citizen_id: Id, body: schemas.IbanBody) -> schemas.IbanBody:
    """Says where the citizen's payouts go. The citizen is told."""
    with platform.db.write() as session:
        return schemas.IbanBody(iban=payees.set_iban(session, key, citizen_id, body.iban))


@router.get("/lira/payments")
def list_lira_payments(
    platform: PlatformOf,
    _key: RecordReaderKey,
    status: schemas.PaymentStatus | None = None,
    citizen_id: IdFilter = None,
    q: str = "",
    cursor: Cursor = None,
    limit: Limit = 50,
) -> Listing[PaymentView]:
    """The lira that the utility received, newest first. Those with the status `waiting` say why in `cause`."""
    with platform.db.read() as session:
        page = newest_first(session, Payment, payments.matching(status or "", q, citizen_id), cursor, limit)
        return Listing(items=[PaymentView.of(payment) for payment in page.items], next=page.next)


@router.post("/lira/payments/{payment_id}/use")
def use_payment(platform: PlatformOf, key: ClerkKey, payment_id: Id, body: schemas.UseBody) -> PaymentView:
    """Sends a waiting payment again, with whatever is given corrected. 409 if it does not wait."""
    kurus = None if body.amount is None else _kurus(body.amount)
    with platform.db.write() as session:
        person = find(session, Person, body.citizen_id) if body.citizen_id else None
        return PaymentView.of(corrections.use(session, key, payment_id, person, body.purpose, kurus))


@router.post("/lira/payments/{payment_id}/return")
def return_payment(platform: PlatformOf, key: ClerkKey, payment_id: Id) -> PayoutView:
    """Gives a payment back, by making a payout of it that is then due. A repeat gets 409."""
    with platform.db.write() as session:
        return PayoutView.of(session, corrections.give_back(platform, session, key, payment_id))


@router.post("/lira/payments/{payment_id}/void")
def void_payment(platform: PlatformOf, key: ClerkKey, payment_id: Id, body: ReasonBody) -> PaymentView:
    """Strikes out a waiting payment that was recorded by mistake. No money moves. A repeat gets 409."""
    with platform.db.write() as session:
        return PaymentView.of(corrections.void(session, key, payment_id, typed.text(body.reason, "reason")))


@router.get("/payouts")
def list_payouts(
    platform: PlatformOf,
    _key: RecordReaderKey,
    status: schemas.PayoutStatus | None = None,
    citizen_id: IdFilter = None,
    cursor: Cursor = None,
    limit: Limit = 50,
) -> Listing[PayoutView]:
    """The lira that the utility owes or has paid to citizens, newest first. Pay those that are `due`."""
    with platform.db.read() as session:
        page = newest_first(session, Payout, payouts.matching(status or "", "", citizen_id), cursor, limit)
        return Listing(items=[PayoutView.of(session, payout) for payout in page.items], next=page.next)


@router.post("/payouts/{payout_id}/paid")
def mark_payout_paid(platform: PlatformOf, key: ClerkKey, payout_id: Id, body: schemas.PaidBody) -> PayoutView:
    """Records that a payout was paid, and tells the citizen. A repeat changes nothing; other details get 409."""
    with platform.db.write() as session:
        payouts.mark_paid(platform, session, key, payout_id, body.method, body.reference)
        return PayoutView.of(session, find(session, Payout, payout_id))


@router.post("/payouts/{payout_id}/undo")
def undo_payout(platform: PlatformOf, key: ClerkKey, payout_id: Id, body: ReasonBody) -> PayoutView:
    """Makes a payout that is paid, or at the bank, due again. A repeat gets 409."""
    with platform.db.write() as session:
        return PayoutView.of(session, payouts.undo(session, key, payout_id, body.reason))


@router.get("/lira/reconciliation")
def reconcile_lira(platform: PlatformOf, _key: RecordReaderKey) -> schemas.ReconciliationView:
    """Compares the books of lira with the chain. Figures are in token units, and `differences` should be empty."""
    found = reconciling.reconcile(platform.chain, platform.db)
    return schemas.ReconciliationView(
        block=found.block,
        is_compared=found.is_compared,
        figures={code: str(units) for code, units in found.figures.items()},
        differences=[
            schemas.DifferenceView(code=one.code, amount=str(one.amount), about=one.about) for one in found.differences
        ],
    )


def _kurus(amount: str | float) -> int:
    """Text is read as a form's. A JSON number has one meaning, so 1.250 is not ambiguous there."""
    if isinstance(amount, str):
        return amounts.typed_kurus(amount)
    if not (lira := Decimal(str(amount))).is_finite():
        raise typed.NotANumber("amount")
    return amounts.kurus_of(lira)
