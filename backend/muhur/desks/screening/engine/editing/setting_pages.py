"""Named lists, and what follows from each action."""

from typing import Annotated, Any

from fastapi import Depends, Form, Request, Response
from starlette.datastructures import FormData

from muhur.base import typed
from muhur.base.database.queries import advisory_lock
from muhur.base.refusals import N_, Refusal
from muhur.core.access.guards import Analyst, PersonReader
from muhur.core.ledger import policies
from muhur.core.web.context import Field, PlatformOf, page_router
from muhur.core.web.rendering import phrasing, render
from muhur.desks.screening.engine import refusals, store
from muhur.desks.screening.engine.editing import edits
from muhur.desks.screening.engine.intake import responses
from muhur.shared.cases.models import Priority
from muhur.shared.changes import answers
from muhur.shared.changes import service as changes
from muhur_oracle.rules.fields import ACTIONS, Desk

LISTS = "/app/staff/rules/lists"

router = page_router("/staff/rules")


class OutOfRange(Refusal):
    message = N_("Use a whole number from %(lowest)s to %(highest)s.")


async def _form(request: Request) -> FormData:
    return await request.form()


@router.get("/lists")
def list_page(request: Request, platform: PlatformOf, _staff: PersonReader) -> Response:
    with platform.db.read() as session:
        rules = store.current(session)
    policy = rules.policy
    return render(
        request, "engine/lists.html", lists=policy.lists, users=edits.rules_by_list(policy), version=rules.version
    )


@router.post("/lists")
def save_list(
    request: Request,
    platform: PlatformOf,
    staff: Analyst,
    name: Field = "",
    items: Field = "",
    version: Annotated[int, Form(ge=0, lt=2**31)] = 0,
    as_draft: Field = "",
) -> Response:
    """A new list comes with no version. Where its name is taken, its items join that list's."""
    with refusals.in_words(phrasing(request)), platform.db.write() as session:
        known = [] if version else store.held(session).policy.lists.get(name.strip().removeprefix("@"), [])
        policy = edits.with_lists(session, {name.strip(): known + items.splitlines()}, version)
        if as_draft:
            return answers.onward(request, changes.draft(session, staff, store.POLICY, policy))
        return answers.onward(request, store.submit(platform, session, staff, policy), LISTS)


@router.post("/lists/remove")
def remove_list(request: Request, platform: PlatformOf, staff: Analyst, name: Field = "") -> Response:
    with platform.db.write() as session:
        return answers.onward(request, store.submit(platform, session, staff, edits.without_list(session, name)), LISTS)


@router.get("/actions")
def action_page(request: Request, platform: PlatformOf, _staff: PersonReader) -> Response:
    with platform.db.read() as session:
        context: dict[str, Any] = {
            "version": (stored := policies.in_force(session, responses.POLICY)).version,
            "responses": responses.of(stored),
            "policy": store.current(session).policy,
        }
    return render(request, "engine/actions.html", actions=ACTIONS, priorities=list(Priority), **context)


@router.post("/actions")
def save_actions(
    request: Request, platform: PlatformOf, staff: Analyst, form: Annotated[FormData, Depends(_form)]
) -> Response:
    with platform.db.write() as session:
        advisory_lock(session, f"policy:{responses.POLICY}")
        stored = policies.in_force(session, responses.POLICY)
        if form.get("version") != str(stored.version):
            raise refusals.SettingsChanged
        before = responses.of(stored)
        edits = {
            "actions": {name: each.model_copy(update=_response(form, name)) for name, each in before.actions.items()},
            "block_minutes": _whole(form, "block_minutes", 1, responses.MAX_BLOCK_MINUTES),
        }
        waiting = changes.submit(platform, session, staff, responses.POLICY, before.model_copy(update=edits))
    return answers.onward(request, waiting, "/app/staff/rules/actions")


@router.post("/payment-default")
def save_payment_default(
    request: Request, platform: PlatformOf, staff: Analyst, payment_default: Field = "", reject_blocked: Field = ""
) -> Response:
    if payment_default not in ACTIONS[Desk.PAYMENTS]:
        raise typed.NotAChoice("payment_default")
    with platform.db.write() as session:
        policy = store.held(session).policy.but(payment_default=payment_default, reject_blocked=bool(reject_blocked))
        return answers.onward(request, store.submit(platform, session, staff, policy), "/app/staff/rules/actions")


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
