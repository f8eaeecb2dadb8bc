from collections.abc import Sequence
from typing import Annotated, TypeVar

from fastapi import APIRouter, Depends
from fastapi import Body as InBody
from pydantic import BeforeValidator
from sqlalchemy import select

from muhur.base import typed
from muhur.base.database.paging import newest_first
from muhur.base.database.queries import advisory_lock
from muhur.base.platform import Platform
from muhur.base.refusals import NotFound, Refusal
from muhur.base.roles import Actor, Role
from muhur.core.access.guards import AdminKey, key_with
from muhur.core.ledger.models import Decision
from muhur.core.web.context import Cursor, Limit, PlatformOf
from muhur.core.web.schemas import Body, Listing
from muhur.desks.credit import records, runs, schemas, service
from muhur.desks.credit.models import Account, Run
from muhur.desks.credit.schemas import AccountDetails, AccountView, ScoreView, Taken
from muhur.desks.credit.staff_pages import CREDIT_READERS
from muhur.desks.credit.tables import Add
from muhur.desks.credit.tally import RunReport

router = APIRouter(tags=["credit"])

T = TypeVar("T")
OneOrMany = Annotated[
    list[T],
    InBody(description="One record, or a list."),
    BeforeValidator(lambda sent: [sent] if isinstance(sent, dict) else sent),
]
BankRecordSenderKey = Annotated[Actor, Depends(key_with(Role.ANALYST))]
CreditReaderKey = Annotated[Actor, Depends(key_with(*CREDIT_READERS))]


@router.post("/api/admin/recalculate-credit-scores")
def recalculate_credit_scores(platform: PlatformOf, key: AdminKey, _body: schemas.Nothing | None = None) -> RunReport:
    """Run today's batch, wait for it, and report what this call did. No score moves twice in a day."""
    return runs.run_now(platform, key.id)


@router.post("/credit/accounts")
def send_accounts(platform: PlatformOf, _key: BankRecordSenderKey, body: OneOrMany[schemas.AccountBody]) -> Taken:
    """Store bank accounts: all, or none if one is refused. One that is stored already counts as `unchanged`."""
    return _take(platform, records.add_account, body)


@router.post("/credit/transactions")
def send_transactions(
    platform: PlatformOf, _key: BankRecordSenderKey, body: OneOrMany[schemas.TransactionBody]
) -> Taken:
    """Store transactions: all, or none if one is refused. One that is stored already counts as `unchanged`.

    Scores move only with the daily batch.
    """
    return _take(platform, records.add_transaction, body)


@router.post("/credit/loans")
def send_loans(platform: PlatformOf, _key: BankRecordSenderKey, body: OneOrMany[schemas.LoanBody]) -> Taken:
    """Store loans: all, or none if one is refused. One that is stored already counts as `unchanged`.

    A loan does not change the balance, so send its transaction too.
    """
    return _take(platform, records.add_loan, body)


@router.post("/credit/instalments")
def send_instalments(platform: PlatformOf, _key: BankRecordSenderKey, body: OneOrMany[schemas.InstalmentBody]) -> Taken:
    """Store loans' instalments: all, or none if one is refused. Send one again to add or correct its `paid_on`."""
    return _take(platform, records.add_instalment, body)


@router.post("/credit/term-deposits")
def send_term_deposits(
    platform: PlatformOf, _key: BankRecordSenderKey, body: OneOrMany[schemas.TermDepositBody]
) -> Taken:
    """Store term deposits: all, or none if one is refused. Send one again to add or correct its `closed_on`."""
    return _take(platform, records.add_term_deposit, body)


@router.get("/credit/accounts")
def list_credit_accounts(
    platform: PlatformOf, _key: CreditReaderKey, q: str = "", cursor: Cursor = None, limit: Limit = 50
) -> Listing[AccountView]:
    """The bank accounts, newest first, each with its present score. `q` searches them."""
    with platform.db.read() as session:
        page = newest_first(session, Account, service.matching(q), cursor, limit)
        return Listing(items=[AccountView.model_validate(each) for each in page.items], next=page.next)


@router.get("/credit/accounts/{account:path}")
def get_credit_account(platform: PlatformOf, _key: CreditReaderKey, account: str) -> AccountDetails:
    """An account by the bank's own number, with its score's target, factors and history."""
    with platform.db.read() as session:
        found = session.scalar(service.matching().where(Account.reference == typed.text(account, "account")))
        if found is None:
            raise NotFound
        decision = session.get(Decision, found.decision_id) if found.decision_id else None
        return AccountDetails(
            **AccountView.model_validate(found).model_dump(),
            target=decision.result["target"] if decision else None,
            factors=decision.reasons if decision else [],
            history=[ScoreView.model_validate(score) for score in service.history(session, found)],
        )


@router.get("/credit/runs")
def list_credit_runs(
    platform: PlatformOf, _key: CreditReaderKey, cursor: Cursor = None, limit: Limit = 50
) -> Listing[RunReport]:
    """The runs of the daily batch, newest first, each with how many scores it raised and lowered."""
    with platform.db.read() as session:
        page = newest_first(session, Run, select(Run), cursor, limit)
        return Listing(items=[RunReport.of(run) for run in page.items], next=page.next)


def _take(platform: Platform, add: Add, sent: Sequence[Body]) -> Taken:
    """Store all of the records, or none if any is refused."""
    added = 0
    with platform.db.write(quiet=True) as session:
        advisory_lock(session, "credit records")
        for place, record in enumerate(sent):
            try:
                added += add(session, platform.settings.timezone, record.model_dump())
            except Refusal as refusal:
                refusal.field = f"{place}.{refusal.field}"
                raise
    return Taken(added=added, unchanged=len(sent) - added)
