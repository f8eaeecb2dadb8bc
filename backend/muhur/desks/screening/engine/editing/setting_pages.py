"""What follows from each action."""

from typing import Annotated, Any

from fastapi import Depends, Request, Response
from starlette.datastructures import FormData

from muhur.base import typed
from muhur.base.database.queries import advisory_lock
from muhur.base.refusals import N_, Refusal
from muhur.core.access.guards import Analyst, PersonReader
from muhur.core.ledger import policies
from muhur.core.web.context import Field, PlatformOf, page_router
from muhur.core.web.rendering import render
from muhur.desks.screening.engine import refusals, store
from muhur.desks.screening.engine.intake import responses
from muhur.shared.cases.models import Priority
from muhur.shared.changes import answers
from muhur.shared.changes import service as changes
from muhur_oracle.rules.fields import ACTIONS, Desk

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
    settings = {"payment_default": payment_default, "reject_blocked": bool(reject_blocked)}
    waiting = store.save(platform, staff, lambda session: store.held(session).policy.but(**settings))
    return answers.onward(request, waiting, "/app/staff/rules/actions")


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
