import datetime as dt
from decimal import Decimal
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from muhur.core.web.schemas import Body, View
from muhur_oracle.judges.credit_facts import INCOMING, OUTGOING


def _plausible(when: dt.date) -> dt.date:
    if not 1900 <= when.year < 3000:
        raise ValueError("the year must lie between 1900 and 2999")
    return when


Day = Annotated[dt.date, AfterValidator(_plausible)]
Lira = Annotated[Decimal, Field(description="In lira, with at most two decimals.")]


class AccountBody(Body):
    account: str
    opened_on: Day
    opening_balance: Lira | None = Field(None, description="Before the first transaction that is sent.")
    holder: str | None = Field(None, description="The person's `reference`. A new one makes a new person.")
    name: str | None = None
    wallet: str | None = Field(None, description="With it the holder can sign in and see their score.")


class TransactionBody(Body):
    transaction: str = Field(description="Unique within its account.")
    account: str
    date: Annotated[dt.datetime, AfterValidator(_plausible)] = Field(description="A date, with its time if known.")
    type: str = Field(description=f"In: {', '.join(INCOMING)}. Out: {', '.join(OUTGOING)}.")
    amount: Lira


class LoanBody(Body):
    loan: str
    account: str
    granted_on: Day
    amount: Lira


class InstalmentBody(Body):
    loan: str
    due_on: Day
    amount: Lira
    paid_on: Day | None = Field(None, description="Send the instalment again with this once it is paid in full.")


class TermDepositBody(Body):
    deposit: str
    account: str
    opened_on: Day
    matures_on: Day
    amount: Lira
    closed_on: Day | None = Field(None, description="Before `matures_on`, the deposit was broken.")


class Nothing(Body):
    pass


class Taken(View):
    added: int
    unchanged: int


class AccountView(View):
    account: str = Field(validation_alias="reference")
    person_id: int
    opened_on: dt.date
    score: int | None = Field(description="Null until the first batch, which starts from the policy's first score.")
    scored_on: dt.date | None
    decision_id: int | None


class ScoreView(View):
    day: dt.date
    score: int
    change: int
    decision_id: int


class AccountDetails(AccountView):
    target: int | None
    factors: list[dict[str, Any]]
    history: list[ScoreView] = Field(description="The last 365 days on which anything changed, oldest first.")
