"""What follows from each action."""

from typing import Annotated, Any

from fastapi import Depends, Request, Response
from pydantic import BaseModel
from sqlalchemy.orm import Session
from starlette.datastructures import FormData

from muhur.base import typed
from muhur.base.database.queries import advisory_lock
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.stale_pages import ChangedMeanwhile
from muhur.core.access.guards import Analyst, PersonReader
from muhur.core.ledger import policies
from muhur.core.web.context import Field, PlatformOf, SeenVersion, page_router
from muhur.core.web.problems import UnfitForm
from muhur.core.web.rendering import redirect, render
from muhur.desks.screening.engine import store
from muhur.desks.screening.engine.intake import responses
from muhur.shared.cases.models import Priority
from muhur.shared.changes import answers, differences, writing
from muhur.shared.changes import service as changes
from muhur.shared.risk import blocks
from muhur_oracle.rules.fields import ACTIONS, Desk
from muhur_oracle.rules.policy import RulePolicy

PAGE = "/app/staff/rules/actions"
SETTING_CHANGED = N_("Someone has changed this setting too.")

router = page_router("/staff/rules")


class OutOfRange(Refusal):
    message = N_("Use a whole number from %(lowest)s to %(highest)s.")


async def _form(request: Request) -> FormData:
    return await request.form()


@router.get("/actions")
def action_page(request: Request, platform: PlatformOf, _staff: PersonReader) -> Response:
    with platform.db.read() as session:
        context: dict[str, Any] = {
            "version": (stored := policies.in_force(session, responses.POLICY)).version,
            "responses": responses.of(stored),
            "policy": (rules := store.current(session)).policy,
            "rules_version": rules.version,
        }
    return render(request, "engine/actions.html", actions=ACTIONS, priorities=list(Priority), **context)


@router.post("/actions")
def save_actions(
    request: Request,
    platform: PlatformOf,
    staff: Analyst,
    form: Annotated[FormData, Depends(_form)],
    version: SeenVersion = 0,
    rules_version: SeenVersion = 0,
) -> Response:
    """The page's one form sets two policies. Each is submitted only if the form changes it."""

    def edit(session: Session) -> RulePolicy:
        return _with_payment_edits(session, form, rules_version)

    with writing.edited(platform, store.POLICY, edit) as (session, rules):
        advisory_lock(session, f"policy:{responses.POLICY}")
        edited = policies.ready(session, responses.POLICY, _edited_responses(platform, session, form, version))
        made = [
            changes.submit(platform, session, staff, new.base.name, new)
            for new in (rules, edited)
            if new.body != new.base.body
        ]
    if len(waiting := [change for change in made if change]) > 1:
        return redirect(request, "/app/staff/changes?state=waiting")
    return answers.onward(request, next(iter(waiting), None), PAGE)


@router.post("/payment-default")
def save_payment_default(
    request: Request, platform: PlatformOf, staff: Analyst, payment_default: Field = "", reject_blocked: Field = ""
) -> Response:
    settings = _payment_settings(payment_default, bool(reject_blocked))
    waiting = store.save(platform, staff, lambda session: store.held(session).policy.but(**settings))
    return answers.onward(request, waiting, PAGE)


def _payment_settings(default: str, rejects_blocked: bool) -> dict[str, Any]:
    if default not in ACTIONS[Desk.PAYMENTS]:
        raise typed.NotAChoice("payment_default")
    return {"payment_default": default, "reject_blocked": rejects_blocked}


def _with_payment_edits(session: Session, form: FormData, seen: int) -> RulePolicy:
    """The rules in force, with those payment settings that the form has changed from version `seen`."""
    policy = store.held(session).policy
    if not seen:
        return policy
    before = store.at_version(session, seen).policy
    settings = _payment_settings(str(form.get("payment_default")), "reject_blocked" in form)
    edits = {name: value for name, value in settings.items() if value != getattr(before, name)}
    if any(getattr(policy, name) not in (value, getattr(before, name)) for name, value in edits.items()):
        raise ChangedMeanwhile(SETTING_CHANGED, "payment_default")
    return policy.but(**edits)


def _edited_responses(platform: Platform, session: Session, form: FormData, seen: int) -> BaseModel:
    """The responses in force, with what the form has changed from version `seen`."""
    if not seen:
        raise UnfitForm
    stored = policies.version(session, responses.POLICY, seen)
    before = responses.of(stored)
    edits = {
        "actions": {name: each.model_copy(update=_response(form, name)) for name, each in before.actions.items()},
        "block_minutes": _whole(form, "block_minutes", 1, blocks.MAX_MINUTES),
    }
    mine = before.model_copy(update=edits).model_dump(mode="json")
    try:
        return changes.carried_over(platform, session, responses.POLICY, stored.body, mine)
    except differences.Overtaken as clash:
        raise ChangedMeanwhile(SETTING_CHANGED, str(clash.values["name"]).removeprefix("actions.")) from None


def _response(form: FormData, action: str) -> dict[str, Any]:
    messages = {name: f"{action}.{name}" for name in ("message_tr", "message_en")}
    return {
        "points": _whole(form, f"{action}.points", 0, 100),
        "opens_case": f"{action}.opens_case" in form,
        "case_priority": typed.choice(str(form.get(field := f"{action}.case_priority")), field, Priority),
        **{
            name: typed.optional_text(str(form.get(field, "")), field, responses.MAX_MESSAGE) or ""
            for name, field in messages.items()
        },
    }


def _whole(form: FormData, field: str, lowest: int, highest: int) -> int:
    number = typed.number(str(form.get(field, "")), field)
    if number != int(number) or not lowest <= number <= highest:
        raise OutOfRange(field, lowest=lowest, highest=highest)
    return int(number)
