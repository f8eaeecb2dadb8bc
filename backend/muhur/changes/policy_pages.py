"""Every policy's history, a comparison of two versions, the way back, and a form for drafts."""

from collections.abc import Mapping
from typing import Annotated, Any

from fastapi import Depends, Form, Query, Request, Response
from pydantic import BaseModel
from sqlalchemy import select
from sqlalchemy.orm import Session
from starlette.datastructures import FormData

from muhur.changes import answers, differences, service, setting_form
from muhur.changes.access import PolicyReader
from muhur.changes.models import Change, State
from muhur.changes.showing import Showing
from muhur.database.queries import find, newest_first, take_turn
from muhur.people.access import Analyst
from muhur.platform import Platform
from muhur.policies import service as policies
from muhur.policies.models import Policy
from muhur.refusals import NotFound
from muhur.web.context import Code, Cursor, IdFilter, PlatformOf, page_router
from muhur.web.rendering import phrasing, redirect, render
from muhur_oracle.judges import credit_policy, meter_policy

HOME = "/app/staff/policies"
OWN_EDITORS = {"rules": "/app/staff/rules", "responses": "/app/staff/rules/actions"}
PRESETS: dict[str, Mapping[str, BaseModel]] = {"meter": meter_policy.PRESETS, "credit": credit_policy.PRESETS}

router = page_router("/staff/policies")

Version = Annotated[int, Query(ge=1, lt=2**31)]
SentVersion = Annotated[int, Form(ge=1, lt=2**31)]


async def _form(request: Request) -> FormData:
    return await request.form()


@router.get("")
def policy_list(request: Request, platform: PlatformOf, _staff: PolicyReader) -> Response:
    with platform.db.read() as session:
        found = [policies.in_force(session, name) for name in policies.models(platform)]
        return render(request, "changes/policies.html", policies=found, show=Showing(session, phrasing(request)))


@router.get("/{name}")
def history(request: Request, platform: PlatformOf, staff: PolicyReader, name: str, cursor: Cursor = None) -> Response:
    policies.model_of(platform, name)
    with platform.db.read() as session:
        page = newest_first(session, Policy, select(Policy).filter_by(name=name), cursor, 15)
        applied = select(Change).filter_by(state=State.APPLIED, policy=name)
        applied = applied.where(Change.version.in_([policy.version for policy in page.items]))
        return render(
            request,
            "changes/history.html",
            name=name,
            page=page,
            rows=[(each, _difference(session, name, max(each.version - 1, 1), each.version)) for each in page.items],
            approvals={change.version: change for change in session.scalars(applied.order_by(Change.id.desc()))},
            latest=policies.in_force(session, name).version,
            may_change=service.may_change(staff, name),
            show=Showing(session, phrasing(request)),
        )


@router.get("/{name}/compare")
def compare(
    request: Request, platform: PlatformOf, _staff: PolicyReader, name: str, before: Version, after: Version
) -> Response:
    policies.model_of(platform, name)
    with platform.db.read() as session:
        difference, show = _difference(session, name, before, after), Showing(session, phrasing(request))
        context: dict[str, Any] = {
            "name": name,
            "before": before,
            "after": after,
            "latest": policies.in_force(session, name).version,
        }
        return render(request, "changes/compare.html", difference=difference, show=show, **context)


@router.post("/{name}/rollback")
def roll_back(request: Request, platform: PlatformOf, staff: Analyst, name: str, version: SentVersion) -> Response:
    model = policies.model_of(platform, name)
    with platform.db.write() as session:
        earlier = model.model_validate(policies.version(session, name, version).body)
        return answers.onward(request, service.submit(platform, session, staff, name, earlier), f"{HOME}/{name}")


@router.post("/{name}/undo")
def undo(request: Request, platform: PlatformOf, staff: Analyst, name: str, version: SentVersion) -> Response:
    """Take one version's change back, and keep those after it."""
    policies.model_of(platform, name)
    with platform.db.write() as session:
        take_turn(session, f"policy:{name}")
        made, before = (policies.version(session, name, number).body for number in (version, version - 1))
        undone = service.carried_over(platform, session, name, made, before)
        return answers.onward(request, service.submit(platform, session, staff, name, undone), f"{HOME}/{name}")


@router.get("/{name}/draft")
def draft_form(
    request: Request, platform: PlatformOf, _staff: Analyst, name: str, preset: Code = "", draft: IdFilter = None
) -> Response:
    if name in OWN_EDITORS:
        return redirect(request, OWN_EDITORS[name])
    with platform.db.read() as session:
        return render(
            request,
            "changes/draft.html",
            name=name,
            version=policies.in_force(session, name).version,
            settings=list(differences.settings(_start(platform, session, name, preset, draft))),
            choices=setting_form.choices(policies.model_of(platform, name)),
            presets=list(PRESETS.get(name, ())),
            show=Showing(session, phrasing(request)),
        )


@router.post("/{name}/draft")
def save_draft(
    request: Request,
    platform: PlatformOf,
    staff: Analyst,
    name: str,
    form: Annotated[FormData, Depends(_form)],
    version: SentVersion,
    preset: Code = "",
    draft: IdFilter = None,
) -> Response:
    with platform.db.write() as session:
        shown = _start(platform, session, name, preset, draft)
        typed_in = setting_form.parse(policies.model_of(platform, name), shown, form).model_dump(mode="json")
        policy = service.carried_over(platform, session, name, policies.version(session, name, version).body, typed_in)
        return answers.onward(request, service.redraft(session, staff, name, policy, draft))


def _start(platform: Platform, session: Session, name: str, preset: str, draft: int | None) -> differences.Json:
    model, ready = policies.model_of(platform, name), PRESETS.get(name, {}).get(preset)
    change = find(session, Change, draft) if draft else None
    if name in OWN_EDITORS or (change and change.policy != name):
        raise NotFound
    start = service.as_of_now(platform, session, change) if change else ready
    return (start or model.model_validate(policies.in_force(session, name).body)).model_dump(mode="json")


def _difference(session: Session, name: str, before: int, after: int) -> list[differences.Difference]:
    return differences.between(*(policies.version(session, name, number).body for number in (before, after)))
