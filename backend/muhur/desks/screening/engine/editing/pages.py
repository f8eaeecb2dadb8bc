"""The rule list and its form."""

from typing import Annotated, Any, Literal

from fastapi import Form, Query, Request, Response
from pydantic import BaseModel
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.database import paging
from muhur.base.database.queries import find
from muhur.base.refusals import Refusal
from muhur.core.access.guards import Analyst, PersonReader
from muhur.core.web.context import Field, IdFilter, PlatformOf, Skip, page_router
from muhur.core.web.rendering import phrasing, render
from muhur.desks.screening.engine import refusals, sentences, store
from muhur.desks.screening.engine.editing import drafts, edits, forms, listing
from muhur.shared.changes import answers, replacing, writing
from muhur.shared.changes import service as changes
from muhur.shared.changes.models import Change
from muhur_oracle.rules import counters
from muhur_oracle.rules.compiler import Lists
from muhur_oracle.rules.fields import ACTIONS, CARD_TYPES, DESK_OF, Desk
from muhur_oracle.rules.policy import DEFAULT_PRIORITY, RulePolicy

HOME = "/app/staff/rules"
PAGE = 100

router = page_router("/staff/rules")


class RuleForm(BaseModel):
    editing: str = ""
    """The id of the rule that is being changed."""
    version: Annotated[int, Query(ge=0, lt=2**31)] = 0
    overwrite: bool = False
    back: str = ""
    rule_id: str = ""
    merchant: str = ""
    written_as: Literal["rows", "text"] = "text"
    rows: str = "[]"
    joiner: str = "&&"
    condition: str = ""
    action: str = ""
    priority: str = ""
    signal: str = ""
    is_active: bool = False
    is_shadow: bool = False
    as_draft: bool = False
    draft: Annotated[int, Query(ge=0, lt=2**63)] = 0
    """The id of the change that this one replaces."""

    def fields(self, lists: Lists) -> dict[str, Any]:
        """The rule's fields, checked. If the condition was entered as rows, a refusal gives no character position."""
        fields = self.model_dump(
            include={"rule_id", "merchant", "condition", "action", "priority", "signal", "is_active", "is_shadow"}
        )
        if self.action not in DESK_OF:
            raise typed.NotAChoice("action")
        if self.written_as == "rows":
            fields["condition"] = forms.condition_of(self.rows, self.joiner, DESK_OF[self.action])
        try:
            edits.checked({**fields, "rule_id": self.rule_id.strip() or "new"}, lists)
        except refusals.BadCondition as refusal:
            raise refusal.cause if self.written_as == "rows" else refusal from None
        return fields


@router.get("")
def rule_list(
    request: Request,
    platform: PlatformOf,
    staff: PersonReader,
    only: Annotated[str, Query(alias="rule")] = "",
    merchant: str = "",
    parameter: str = "",
    action: str = "",
    status: Literal["active", "inactive", "shadow", ""] = "",
    draft: IdFilter = None,
    cursor: Skip = 0,
) -> Response:
    with platform.db.read() as session:
        rules, waiting = store.current(session), changes.count_waiting(session)
        earlier = find(session, Change, draft) if draft and changes.may_change(platform, staff, store.POLICY) else None
        if earlier and not earlier.is_editable:
            return answers.onward(request, earlier)
        drafted = earlier and _drafted(session, earlier)
    policy, say = rules.policy, phrasing(request)
    found = listing.matching(policy, None, merchant, parameter, action, status != "inactive" if status else None)
    found = [rule for rule in found if rule.is_shadow] if status == "shadow" else found
    found = sorted((rule for rule in reversed(found) if only in ("", rule.rule_id)), key=lambda rule: rule.priority)
    page = paging.of_list(found, cursor, PAGE)
    return render(
        request,
        "engine/list.html",
        rows=[(rule, sentences.of_rule(rule, policy.lists, say)) for rule in page.items],
        count=len(found),
        waiting=waiting,
        drafted=drafted,
        earlier=earlier,
        replaces=earlier and replacing.may_replace(platform, staff, earlier),
        back=request.url.remove_query_params("draft").query,
        page=page,
        policy=policy,
        version=rules.version,
        merchants=sorted({rule.merchant for rule in policy.rules if rule.merchant}),
        actions=ACTIONS,
        parameters={desk: forms.parameters(desk) for desk in reversed(Desk)},
        operators=forms.OPERATORS,
        choices={"cardType": CARD_TYPES, "blocked": ("true", "false")},
        counters=counters,
        default_priority=DEFAULT_PRIORITY,
    )


@router.post("")
def save(request: Request, platform: PlatformOf, staff: Analyst, form: Annotated[RuleForm, Form()]) -> Response:
    def edit(session: Session) -> RulePolicy:
        fields = form.fields(store.held(session).policy.lists)
        drafted = drafts.rule_of(session, replacing.editable(session, store.POLICY, form.draft)) if form.draft else None
        contested = drafted.contested if drafted else ()
        try:
            rule = (
                edits.changed_rule(
                    session, form.editing, fields, form.version, contested=contested, overrule=form.overwrite
                )
                if form.editing
                else edits.new_rule(session, fields)
            )
        except refusals.EditedMeanwhile as refusal:
            refusal.field = "overwrite"
            raise
        return edits.with_rules(session, [rule])

    with refusals.in_words(phrasing(request)), writing.edited(platform, store.POLICY, edit) as (session, new):
        keep = replacing.draft if form.as_draft else replacing.submit
        change = keep(platform, session, staff, store.POLICY, new, form.draft)
    return answers.onward(request, change, f"{HOME}?{form.back}" if form.editing else HOME)


@router.post("/preview")
def preview(
    request: Request, platform: PlatformOf, _staff: Analyst, form: Annotated[RuleForm, Form()]
) -> dict[str, Any]:
    """The sentence of what would be saved, from the compiler that would run it; or what is still wrong."""
    with platform.db.read() as session:
        lists, say = store.current(session).policy.lists, phrasing(request)
    try:
        with refusals.in_words(say):
            rule = edits.checked({**form.fields(lists), "rule_id": "new"}, lists)
    except Refusal as refusal:
        is_unfinished = isinstance(refusal, typed.Missing | typed.NotAChoice)
        return {"problem": None if is_unfinished else say.sentence(refusal.message, refusal.values)}
    return {
        "sentence": sentences.of_rule(rule, lists, say),
        "condition": rule.condition,
        "form": forms.rows_of(rule.condition, rule.desk, lists),
    }


@router.post("/{rule_id}/switch")
def switch(
    request: Request, platform: PlatformOf, staff: Analyst, rule_id: str, to: Field = "", back: Field = ""
) -> Response:
    def edit(session: Session) -> RulePolicy:
        return edits.with_rules(session, [edits.changed_rule(session, rule_id, {"is_active": to == "on"})])

    return answers.onward(request, store.save(platform, staff, edit), f"{HOME}?{back}")


@router.post("/{rule_id}/delete")
def delete(request: Request, platform: PlatformOf, staff: Analyst, rule_id: str, back: Field = "") -> Response:
    waiting = store.save(platform, staff, lambda session: edits.without_rule(session, rule_id))
    return answers.onward(request, waiting, f"{HOME}?{back}")


def _drafted(session: Session, change: Change) -> dict[str, Any] | None:
    """The form's initial values for continuing a draft of one rule."""
    if (rule := drafts.rule_of(session, change)) is None:
        return None
    return {**rule.fields, "desk": DESK_OF[rule.fields["action"]], "is_new": rule.is_new, "draft": change.id}
