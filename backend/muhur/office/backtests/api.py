from datetime import date, datetime
from typing import Any, Literal

from fastapi import APIRouter, Request
from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base.database.paging import newest_first
from muhur.base.database.queries import find
from muhur.base.refusals import N_, Refusal
from muhur.core.access.guards import AnalystKey
from muhur.core.ledger import policies
from muhur.core.web.context import Cursor, Id, IdFilter, Limit, PlatformOf
from muhur.core.web.rendering import phrasing
from muhur.core.web.schemas import Body, Listing
from muhur.desks.screening.engine import refusals, store
from muhur.desks.screening.engine.editing import edits
from muhur.desks.screening.engine.editing.schemas import NewRule
from muhur.office.backtests import service
from muhur.office.backtests.models import Backtest
from muhur.office.backtests.period import Day
from muhur.office.backtests.results import Result
from muhur.shared.changes import answers
from muhur.shared.changes.access import PolicyReaderKey

router = APIRouter(prefix="/backtests", tags=["backtests"])


class OneDraft(Refusal):
    message = N_("Give one of rules, body and change_id. rules goes with the policy rules.")


class NewBacktest(Body):
    """With no draft, the version in force is tried."""

    policy: str = store.POLICY
    rules: list[NewRule] | None = Field(default=None, description="Added to those in force, or in place of their ids'.")
    body: dict[str, Any] | None = Field(default=None, description="A whole policy, as `PUT /policies/{name}` takes it.")
    change_id: int | None = Field(default=None, ge=1, lt=2**63)
    since: Day | None = None
    until: Day | None = Field(default=None, description="Included. By default the last day with anything to try.")


class BacktestView(BaseModel):
    backtest_id: int
    policy: str
    base_version: int
    change_id: int | None
    since: date
    until: date
    state: Literal["running", "done", "failed"]
    percent: int
    created_at: datetime
    finished_at: datetime | None
    results: list[Result]

    @classmethod
    def of(cls, session: Session, backtest: Backtest) -> "BacktestView":
        own = {name: getattr(backtest, name) for name in cls.model_fields.keys() - {"backtest_id", "results"}}
        return cls(backtest_id=backtest.id, results=service.results(session, backtest), **own)


@router.post("", status_code=202)
def ask_for_backtest(request: Request, platform: PlatformOf, key: AnalystKey, new: NewBacktest) -> BacktestView:
    """Try a draft on past records. It runs as a job and changes nothing, and each call makes a new backtest.

    Read it again until its `state` is `done`.
    """
    drafts = sum(each is not None for each in (new.rules, new.body, new.change_id))
    if drafts > 1 or (new.rules is not None and new.policy != store.POLICY):
        raise OneDraft
    if new.change_id:
        backtest = service.request_again(platform, key.id, new.change_id, new.since, new.until)
    else:
        with platform.db.read() as session:
            days = service.period(platform, session, new.policy, new.since, new.until)
        with refusals.in_words(phrasing(request)), platform.db.write() as session:
            body = policies.in_force(session, new.policy).body if new.body is None else new.body
            draft = _with_rules(session, new.rules) if new.rules else answers.checked(platform, new.policy, body)
            backtest = service.request(session, key.id, new.policy, draft, days)
    with platform.db.read() as session:
        return BacktestView.of(session, find(session, Backtest, backtest.id))


@router.get("")
def list_backtests(
    platform: PlatformOf, _key: PolicyReaderKey, change_id: IdFilter = None, cursor: Cursor = None, limit: Limit = 20
) -> Listing[BacktestView]:
    """The backtests, newest first. With `change_id`, only those of that change."""
    with platform.db.read() as session:
        query = select(Backtest).filter_by(change_id=change_id) if change_id else select(Backtest)
        page = newest_first(session, Backtest, query, cursor, limit)
        return Listing(items=[BacktestView.of(session, each) for each in page.items], next=page.next)


@router.get("/{backtest_id}")
def get_backtest(platform: PlatformOf, _key: PolicyReaderKey, backtest_id: Id) -> BacktestView:
    """A backtest's progress, and once it is `done`, what the draft would have decided otherwise."""
    with platform.db.read() as session:
        return BacktestView.of(session, find(session, Backtest, backtest_id))


def _with_rules(session: Session, given: list[NewRule]) -> BaseModel:
    lists = store.held(session).policy.lists
    named = ({**rule.given(), "rule_id": rule.rule_id or f"draft-{place}"} for place, rule in enumerate(given, start=1))
    return edits.with_rules(session, [edits.checked(fields, lists) for fields in named])
