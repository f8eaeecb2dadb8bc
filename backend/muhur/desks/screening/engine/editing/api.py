from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from sqlalchemy.orm import Session

from muhur.base.database import paging
from muhur.core.access.guards import AnalystKey, PersonReaderKey
from muhur.core.ledger import policies
from muhur.core.web.context import PlatformOf
from muhur.core.web.rendering import phrasing
from muhur.core.web.schemas import Listing
from muhur.desks.screening.engine import refusals, sentences, store
from muhur.desks.screening.engine.editing import edits, listing, rule_warnings
from muhur.desks.screening.engine.editing.schemas import NewRule, RuleChange, RuleView, SavedRule, WaitingRule
from muhur.shared.changes import answers, writing
from muhur.shared.changes import service as changes
from muhur_oracle.rules.fields import Desk
from muhur_oracle.rules.named_lists import FixedLists
from muhur_oracle.rules.policy import Rule, RulePolicy

_MAY_WAIT: dict[int | str, dict[str, Any]] = {202: answers.MAY_WAIT[202] | {"model": WaitingRule}}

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
        return Listing(items=_views(request, store.current(session), page.items), next=page.next)


@router.post("/risk-rules", status_code=201, response_model=SavedRule, responses=_MAY_WAIT)
def add_rule(request: Request, platform: PlatformOf, key: AnalystKey, new: NewRule) -> SavedRule | Response:
    """Add a rule. 409 if its `rule_id` is taken.

    The action says whether the rule is for events or for payments. A rule can give `points` in place of one.
    """
    return _save(request, platform, key, lambda session: edits.new_rule(session, new.given()))


@router.get("/risk-rules/{rule_id}")
def get_rule(request: Request, platform: PlatformOf, _key: PersonReaderKey, rule_id: str) -> RuleView:
    """One rule, with a sentence that says what it does, in the language of `Accept-Language`."""
    with platform.db.read() as session:
        rules = store.current(session)
    return _views(request, rules, [rules.rule(rule_id)])[0]


@router.put("/risk-rules/{rule_id}", response_model=SavedRule, responses=_MAY_WAIT)
def change_rule(
    request: Request, platform: PlatformOf, key: AnalystKey, rule_id: str, change: RuleChange
) -> SavedRule | Response:
    """Change the fields that you give, and keep the others. A repeat makes no new version."""
    if change.rule_id not in (None, rule_id):
        raise refusals.IdIsFixed
    return _save(
        request, platform, key, lambda session: edits.changed_rule(session, rule_id, change.given(), change.version)
    )


@router.delete("/risk-rules/{rule_id}", status_code=204, responses=answers.MAY_WAIT)
def remove_rule(platform: PlatformOf, key: AnalystKey, rule_id: str) -> Response:
    """Remove a rule. The earlier versions of the policy `rules` keep it, so a rollback brings it back."""
    waiting = store.save(platform, key, lambda session: edits.without_rule(session, rule_id))
    return answers.waits(platform, waiting) if waiting else Response(status_code=204)


def _save(
    request: Request, platform: PlatformOf, key: AnalystKey, make: Callable[[Session], Rule]
) -> SavedRule | Response:
    made: list[Rule] = []

    def edit(session: Session) -> RulePolicy:
        made[:] = [make(session)]
        return edits.with_rules(session, made)

    with refusals.in_words(phrasing(request)), writing.edited(platform, store.POLICY, edit) as (session, new):
        waiting = changes.submit(platform, session, key, store.POLICY, new)
        saved = policies.in_force(session, store.POLICY)
    rules = store.Rules(saved)
    with platform.db.read() as session:
        warnings = rule_warnings.of_rule(session, made[0], rules.policy, phrasing(request))
    if waiting:
        return answers.waits(platform, waiting, warnings=[warning.model_dump() for warning in warnings])
    return SavedRule(**dict(_views(request, rules, made)[0]), warnings=warnings)


def _views(request: Request, rules: store.Rules, shown: list[Rule]) -> list[RuleView]:
    lists, say = FixedLists(rules.policy.lists), phrasing(request)
    return [
        RuleView(**dict(rule), desk=rule.desk, sentence=sentences.of_rule(rule, lists, say), version=rules.version)
        for rule in shown
    ]
