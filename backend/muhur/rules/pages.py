"""The rule list and its form."""

from typing import Annotated, Any, Literal

from fastapi import Form, Query, Request, Response
from pydantic import BaseModel

from muhur import typed
from muhur.people.access import Analyst, Reader
from muhur.refusals import Refusal
from muhur.rules import forms, listing, refusals, sentences, store
from muhur.web.context import Field, PlatformOf, page_router
from muhur.web.rendering import phrasing, redirect, render
from muhur_oracle.rules import counters
from muhur_oracle.rules.compiler import Lists
from muhur_oracle.rules.fields import ACTIONS, CARD_TYPES, DESK_OF, Desk
from muhur_oracle.rules.policy import DEFAULT_PRIORITY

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

    def fields(self, lists: Lists) -> dict[str, Any]:
        """Checked. Rows have no characters to point at, so their refusals name no place."""
        fields = self.model_dump(
            include={"rule_id", "merchant", "condition", "action", "priority", "signal", "is_active"}
        )
        if self.action not in DESK_OF:
            raise typed.NotAChoice("action")
        if self.written_as == "rows":
            fields["condition"] = forms.condition_of(self.rows, self.joiner, DESK_OF[self.action])
        try:
            store.checked({**fields, "rule_id": self.rule_id.strip() or "new"}, lists)
        except refusals.BadCondition as refusal:
            raise refusal.cause if self.written_as == "rows" else refusal from None
        return fields


@router.get("")
def rule_list(
    request: Request,
    platform: PlatformOf,
    _staff: Reader,
    only: Annotated[str, Query(alias="rule")] = "",
    merchant: str = "",
    parameter: str = "",
    action: str = "",
    status: Literal["active", "inactive", ""] = "",
    cursor: Annotated[int, Query(ge=0)] = 0,
) -> Response:
    with platform.db.read() as session:
        rules = store.current(session)
    policy, say = rules.value.policy, phrasing(request)
    found = listing.matching(policy, None, merchant, parameter, action, status == "active" if status else None)
    found = sorted((rule for rule in reversed(found) if only in ("", rule.rule_id)), key=lambda rule: rule.priority)
    return render(
        request,
        "rules/list.html",
        rows=[(rule, sentences.of_rule(rule, policy.lists, say)) for rule in found[cursor : cursor + PAGE]],
        count=len(found),
        following=cursor + PAGE if found[cursor + PAGE :] else None,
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
    with refusals.in_words(phrasing(request)), platform.db.write() as session:
        fields = form.fields(store.held(session).value.policy.lists)
        if not form.editing:
            store.add(session, staff, fields)
            return redirect(request, HOME)
        try:
            store.change(session, staff, form.editing, fields, form.version, overrule=form.overwrite)
        except refusals.EditedMeanwhile as refusal:
            refusal.field = "overwrite"
            raise
    return redirect(request, f"{HOME}?{form.back}")


@router.post("/preview")
def preview(
    request: Request, platform: PlatformOf, _staff: Analyst, form: Annotated[RuleForm, Form()]
) -> dict[str, Any]:
    """The sentence of what would be saved, from the compiler that would run it; or what is still wrong."""
    with platform.db.read() as session:
        lists, say = store.current(session).value.policy.lists, phrasing(request)
    try:
        with refusals.in_words(say):
            rule = store.checked({**form.fields(lists), "rule_id": "new"}, lists)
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
    with platform.db.write() as session:
        store.change(session, staff, rule_id, {"is_active": to == "on"})
    return redirect(request, f"{HOME}?{back}")


@router.post("/{rule_id}/delete")
def delete(request: Request, platform: PlatformOf, staff: Analyst, rule_id: str, back: Field = "") -> Response:
    with platform.db.write() as session:
        store.remove(session, staff, rule_id)
    return redirect(request, f"{HOME}?{back}")
