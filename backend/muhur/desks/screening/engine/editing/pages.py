"""The rule list and its form."""

from typing import Annotated, Any, Literal

from fastapi import Form, Query, Request, Response
from sqlalchemy.orm import Session

from muhur.base.database import paging
from muhur.base.database.queries import find
from muhur.base.roles import Role
from muhur.core.access.guards import Analyst, PersonReader
from muhur.core.web.context import Field, IdFilter, PlatformOf, SeenVersion, Skip, page_router
from muhur.core.web.rendering import phrasing, render
from muhur.desks.screening.engine import refusals, sentences, store
from muhur.desks.screening.engine.editing import drafts, edits, listing, offers, rule_form
from muhur.desks.screening.engine.editing.rule_form import RuleForm
from muhur.shared.changes import answers, replacing, writing
from muhur.shared.changes import service as changes
from muhur.shared.changes.models import Change
from muhur_oracle.rules.fields import ACTIONS, Desk
from muhur_oracle.rules.policy import RulePolicy

HOME = "/app/staff/rules"
PAGE = 100

router = page_router("/staff/rules")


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
        of_form = rule_form.context(session) if staff.has([Role.ANALYST]) else {}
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
        actions={desk: ACTIONS[desk] for desk in reversed(Desk)},
        offers=offers,
        **of_form,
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


@router.post("/{rule_id}/switch")
def switch(
    request: Request,
    platform: PlatformOf,
    staff: Analyst,
    rule_id: str,
    to: Field = "",
    back: Field = "",
    seen: SeenVersion = 0,
) -> Response:
    def edit(session: Session) -> RulePolicy:
        edits.check_seen(session, rule_id, seen, but="is_active")
        return edits.with_rules(session, [edits.changed_rule(session, rule_id, {"is_active": to == "on"})])

    return answers.onward(request, store.save(platform, staff, edit), f"{HOME}?{back}")


@router.post("/{rule_id}/delete")
def delete(
    request: Request, platform: PlatformOf, staff: Analyst, rule_id: str, back: Field = "", seen: SeenVersion = 0
) -> Response:
    def edit(session: Session) -> RulePolicy:
        edits.check_seen(session, rule_id, seen)
        return edits.without_rule(session, rule_id)

    return answers.onward(request, store.save(platform, staff, edit), f"{HOME}?{back}")


def _drafted(session: Session, change: Change) -> dict[str, Any] | None:
    """The form's initial values for continuing a draft of one rule."""
    if (rule := drafts.rule_of(session, change)) is None:
        return None
    return {**rule_form.initial(rule.fields), "is_new": rule.is_new, "draft": change.id}
