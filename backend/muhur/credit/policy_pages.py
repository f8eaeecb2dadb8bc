"""The policy editor. A draft lives in the address of its preview, so it can be sent to whoever may save it."""

from typing import Annotated, Literal
from urllib.parse import urlencode

from fastapi import Depends, Request, Response
from starlette.datastructures import FormData

from muhur.auth.guards import Admin, staff_with
from muhur.auth.roles import Actor, Role
from muhur.changes import answers
from muhur.changes import service as changes
from muhur.credit import policy_form, preview, runs
from muhur.credit.assessing import POLICY
from muhur.credit.staff_pages import Reader
from muhur.database.queries import take_turn
from muhur.policies import service as policies
from muhur.refusals import N_, Refusal
from muhur.web.context import Field, PlatformOf, page_router
from muhur.web.rendering import redirect, render
from muhur_oracle.judges.credit_policy import PRESETS, CreditPolicy

router = page_router("/staff/credit/policy")


class PolicyMovedOn(Refusal):
    status = 409
    message = N_("Someone has changed the policy since this preview. Reload the page to compare with theirs.")


async def _form(request: Request) -> FormData:
    return await request.form()


Form = Annotated[FormData, Depends(_form)]
Drafter = Annotated[Actor, Depends(staff_with(Role.ANALYST))]


@router.get("")
def editor(
    request: Request, platform: PlatformOf, _staff: Reader, preset: Literal["formula", "calibrated"] | None = None
) -> Response:
    with platform.db.read() as session:
        policy = policies.in_force(session, POLICY)
        draft = current = CreditPolicy.model_validate(policy.body)
        if preset:
            draft = PRESETS[preset]
        elif "score.base" in request.query_params:
            draft = policy_form.parse(request.query_params)
        before, after = policy_form.fields(current), policy_form.fields(draft)
        return render(
            request,
            "credit/policy.html",
            policy=policy,
            presets={name: rules == current for name, rules in PRESETS.items()},
            draft=draft.model_dump(mode="json"),
            fields=after,
            changed=[
                (path, before.get(path), after.get(path))
                for path in before | after
                if before.get(path) != after.get(path)
            ],
            preview=None if draft == current else preview.compare(session, runs.today(platform), current, draft),
        )


@router.post("/preview")
def try_draft(request: Request, _staff: Drafter, form: Form) -> Response:
    return redirect(request, f"/app/staff/credit/policy?{urlencode(policy_form.fields(policy_form.parse(form)))}")


@router.post("")
def save(request: Request, platform: PlatformOf, staff: Admin, form: Form, replaces: Field = "") -> Response:
    draft = policy_form.parse(form)
    with platform.db.write() as session:
        take_turn(session, f"policy:{POLICY}")
        if replaces != str(policies.in_force(session, POLICY).version):
            raise PolicyMovedOn
        waiting = changes.submit(platform, session, staff, POLICY, draft)
    return answers.onward(request, waiting, "/app/staff/credit/policy")


@router.post("/backtest")
def keep_draft(request: Request, platform: PlatformOf, staff: Drafter, form: Form) -> Response:
    with platform.db.write() as session:
        return answers.onward(request, changes.draft(session, staff, POLICY, policy_form.parse(form)))
