"""What the rule form shows while a rule is typed."""

from typing import Annotated, Any

from fastapi import Form, Request

from muhur.base import typed
from muhur.base.refusals import Refusal
from muhur.core.access.guards import Analyst
from muhur.core.web.context import PlatformOf, page_router
from muhur.core.web.rendering import phrasing
from muhur.desks.screening.engine import refusals, sentences, store
from muhur.desks.screening.engine.editing import reopening, rule_warnings, trials
from muhur.desks.screening.engine.editing.rule_form import RuleForm

HITS = "POST /app/staff/rules/hits"

router = page_router("/staff/rules")


@router.post("/preview")
def preview(
    request: Request, platform: PlatformOf, _staff: Analyst, form: Annotated[RuleForm, Form()]
) -> dict[str, Any]:
    """The sentence of what would be saved, from the compiler that would run it; or what is still wrong."""
    with platform.db.read() as session:
        policy, say = store.current(session).policy, phrasing(request)
        condition = None
        try:
            condition = form.condition_text()
            with refusals.in_words(say):
                rule = form.rule(policy.lists)
        except Refusal as refusal:
            is_unfinished = isinstance(refusal, typed.Missing | typed.NotAChoice)
            problem = None if is_unfinished else say.sentence(refusal.message, refusal.values)
            return {"problem": problem, "condition": condition}
        warnings = rule_warnings.of_rule(session, rule, policy, say)
    return {
        "sentence": sentences.of_rule(rule, policy.lists, say),
        "condition": rule.condition,
        "form": reopening.rows_of(rule.condition, rule.desk, policy.lists),
        "warnings": [warning.message for warning in warnings],
    }


@router.post("/hits")
def hits(
    request: Request, platform: PlatformOf, _staff: Analyst, form: Annotated[RuleForm, Form()]
) -> dict[str, list[str]]:
    """For each of the rule's desks, how many recent events it would hit."""
    with platform.db.read() as session, refusals.in_words(say := phrasing(request)):
        policy = store.current(session).policy
        rule = form.rule(policy.lists)
        found = [trials.at_desk(session, rule, policy, desk, platform.settings.timezone) for desk in rule.desks]
    return {"hits": list(dict.fromkeys(trials.in_words(trial, rule.merchant, say) for trial in found))}
