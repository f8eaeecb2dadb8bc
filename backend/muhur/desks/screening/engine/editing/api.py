from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from sqlalchemy.orm import Session

from muhur.base.database import paging
from muhur.base.refusals import NotFound
from muhur.core.access.guards import AnalystKey, PersonReaderKey
from muhur.core.web.context import PlatformOf
from muhur.core.web.rendering import phrasing
from muhur.core.web.schemas import Listing
from muhur.desks.screening.engine import refusals, sentences, store
from muhur.desks.screening.engine.editing import edits, listing
from muhur.desks.screening.engine.editing.schemas import ListChange, NamedList, NewRule, RuleChange, RuleView
from muhur.shared.changes import answers
from muhur_oracle.rules.fields import Desk
from muhur_oracle.rules.policy import Rule

router = APIRouter(tags=["rules"])


@router.get("/risk-rules")
def list_rules(
    request: Request,
    platform: PlatformOf,
    _key: PersonReaderKey,
    desk: Desk | None = None,
    merchant: str = "",
    parameter: str = "",
    action: str = "",
    is_active: bool | None = None,
    cursor: Annotated[int, Query(ge=0)] = 0,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 1000,
) -> Listing[RuleView]:
    """The rules of both desks, oldest first."""
    with platform.db.read() as session:
        found = listing.matching(store.current(session).policy, desk, merchant, parameter, action, is_active)
        page = paging.of_list(found, cursor, limit)
        return Listing(items=_views(request, session, page.items), next=page.next)


@router.post("/risk-rules", status_code=201, response_model=RuleView, responses=answers.MAY_WAIT)
def add_rule(request: Request, platform: PlatformOf, key: AnalystKey, new: NewRule) -> RuleView | Response:
    """The action says whether the rule is for events or for payments."""
    with refusals.in_words(phrasing(request)), platform.db.write() as session:
        return _save(request, platform, session, key, edits.new_rule(session, dict(new)))


@router.get("/risk-rules/{rule_id}")
def get_rule(request: Request, platform: PlatformOf, _key: PersonReaderKey, rule_id: str) -> RuleView:
    with platform.db.read() as session:
        return _views(request, session, [store.current(session).rule(rule_id)])[0]


@router.put("/risk-rules/{rule_id}", response_model=RuleView, responses=answers.MAY_WAIT)
def change_rule(
    request: Request, platform: PlatformOf, key: AnalystKey, rule_id: str, change: RuleChange
) -> RuleView | Response:
    if change.rule_id not in (None, rule_id):
        raise refusals.IdIsFixed
    with refusals.in_words(phrasing(request)), platform.db.write() as session:
        rule = edits.changed_rule(session, rule_id, _given(change), change.version)
        return _save(request, platform, session, key, rule)


@router.delete("/risk-rules/{rule_id}", status_code=204, responses=answers.MAY_WAIT)
def remove_rule(platform: PlatformOf, key: AnalystKey, rule_id: str) -> Response:
    with platform.db.write() as session:
        waiting = store.submit(platform, session, key, edits.without_rule(session, rule_id))
        return answers.waits(session, waiting) if waiting else Response(status_code=204)


@router.get("/lists")
def list_lists(platform: PlatformOf, _key: PersonReaderKey) -> Listing[NamedList]:
    with platform.db.read() as session:
        return Listing(items=[_list(session, name) for name in store.current(session).policy.lists], next=None)


@router.get("/lists/{name}")
def get_list(platform: PlatformOf, _key: PersonReaderKey, name: str) -> NamedList:
    with platform.db.read() as session:
        return _list(session, name)


@router.put("/lists/{name}", response_model=NamedList, responses=answers.MAY_WAIT)
def put_list(
    request: Request, platform: PlatformOf, key: AnalystKey, name: str, change: ListChange
) -> NamedList | Response:
    """Make or replace a list, which rules read as `@name`."""
    with refusals.in_words(phrasing(request)), platform.db.write() as session:
        waiting = store.submit(platform, session, key, edits.with_lists(session, {name: change.items}, change.version))
        return answers.waits(session, waiting) if waiting else _list(session, name.removeprefix("@"))


@router.delete("/lists/{name}", status_code=204, responses=answers.MAY_WAIT)
def remove_list(platform: PlatformOf, key: AnalystKey, name: str) -> Response:
    with platform.db.write() as session:
        waiting = store.submit(platform, session, key, edits.without_list(session, name))
        return answers.waits(session, waiting) if waiting else Response(status_code=204)


def _save(request: Request, platform: PlatformOf, session: Session, key: AnalystKey, rule: Rule) -> RuleView | Response:
    waiting = store.submit(platform, session, key, edits.with_rules(session, [rule]))
    return answers.waits(session, waiting) if waiting else _views(request, session, [rule])[0]


def _given(change: RuleChange) -> dict[str, Any]:
    given = change.model_dump(exclude_unset=True)
    return {name: value for name, value in given.items() if value is not None or name in ("merchant", "signal")}


def _views(request: Request, session: Session, shown: list[Rule]) -> list[RuleView]:
    rules, say = store.current(session), phrasing(request)
    lists = rules.policy.lists
    return [
        RuleView(**dict(rule), desk=rule.desk, sentence=sentences.of_rule(rule, lists, say), version=rules.version)
        for rule in shown
    ]


def _list(session: Session, name: str) -> NamedList:
    rules = store.current(session)
    if name not in rules.policy.lists:
        raise NotFound
    return NamedList(name=name, items=rules.policy.lists[name], version=rules.version)
