from typing import Annotated, Any

from fastapi import APIRouter, Query, Request
from sqlalchemy.orm import Session

from muhur.people.access import AnalystKey, ReaderKey
from muhur.refusals import NotFound
from muhur.rules import listing, refusals, sentences, store
from muhur.rules.schemas import ListChange, NamedList, NewRule, RuleChange, RuleView
from muhur.web.context import PlatformOf
from muhur.web.rendering import phrasing
from muhur.web.schemas import Listing
from muhur_oracle.rules.fields import Desk
from muhur_oracle.rules.policy import Rule

router = APIRouter(tags=["rules"])


@router.get("/risk-rules")
def list_rules(
    request: Request,
    platform: PlatformOf,
    _key: ReaderKey,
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
        found = listing.matching(store.current(session).value.policy, desk, merchant, parameter, action, is_active)
        end = cursor + limit
        return Listing(items=_views(request, session, found[cursor:end]), next=str(end) if found[end:] else None)


@router.post("/risk-rules", status_code=201)
def add_rule(request: Request, platform: PlatformOf, key: AnalystKey, new: NewRule) -> RuleView:
    """The action says whether the rule is for events or for payments."""
    with refusals.in_words(phrasing(request)), platform.db.write() as session:
        return _views(request, session, [store.add(session, key, dict(new))])[0]


@router.get("/risk-rules/{rule_id}")
def get_rule(request: Request, platform: PlatformOf, _key: ReaderKey, rule_id: str) -> RuleView:
    with platform.db.read() as session:
        return _views(request, session, [store.current(session).value.rule(rule_id)])[0]


@router.put("/risk-rules/{rule_id}")
def change_rule(request: Request, platform: PlatformOf, key: AnalystKey, rule_id: str, change: RuleChange) -> RuleView:
    if change.rule_id not in (None, rule_id):
        raise refusals.IdIsFixed
    with refusals.in_words(phrasing(request)), platform.db.write() as session:
        return _views(request, session, [store.change(session, key, rule_id, _given(change), change.version)])[0]


@router.delete("/risk-rules/{rule_id}", status_code=204)
def remove_rule(platform: PlatformOf, key: AnalystKey, rule_id: str) -> None:
    with platform.db.write() as session:
        store.remove(session, key, rule_id)


@router.get("/lists")
def list_lists(platform: PlatformOf, _key: ReaderKey) -> Listing[NamedList]:
    with platform.db.read() as session:
        return Listing(items=[_list(session, name) for name in store.current(session).value.policy.lists], next=None)


@router.get("/lists/{name}")
def get_list(platform: PlatformOf, _key: ReaderKey, name: str) -> NamedList:
    with platform.db.read() as session:
        return _list(session, name)


@router.put("/lists/{name}")
def put_list(request: Request, platform: PlatformOf, key: AnalystKey, name: str, change: ListChange) -> NamedList:
    """Make or replace a list, which rules read as `@name`."""
    with refusals.in_words(phrasing(request)), platform.db.write() as session:
        store.put_lists(session, key, {name: change.items}, change.version)
        return _list(session, name.removeprefix("@"))


@router.delete("/lists/{name}", status_code=204)
def remove_list(platform: PlatformOf, key: AnalystKey, name: str) -> None:
    with platform.db.write() as session:
        store.remove_list(session, key, name)


def _given(change: RuleChange) -> dict[str, Any]:
    given = change.model_dump(exclude_unset=True)
    return {name: value for name, value in given.items() if value is not None or name in ("merchant", "signal")}


def _views(request: Request, session: Session, shown: list[Rule]) -> list[RuleView]:
    rules, say = store.current(session), phrasing(request)
    lists = rules.value.policy.lists
    return [
        RuleView(**dict(rule), desk=rule.desk, sentence=sentences.of_rule(rule, lists, say), version=rules.version)
        for rule in shown
    ]


def _list(session: Session, name: str) -> NamedList:
    rules = store.current(session)
    if name not in rules.value.policy.lists:
        raise NotFound
    return NamedList(name=name, items=rules.value.policy.lists[name], version=rules.version)
