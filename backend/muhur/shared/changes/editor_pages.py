"""The one editor of policies: a form with a field for each setting, which is kept as a draft."""

from typing import Annotated, Any

from fastapi import Depends, Request, Response
from pydantic import BaseModel
from sqlalchemy.orm import Session
from starlette.datastructures import FormData

from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.base.policy_kind import PolicyKind
from muhur.base.refusals import NotFound
from muhur.core.access.guards import Analyst
from muhur.core.ledger import policies
from muhur.core.web.context import Code, IdFilter, PlatformOf, page_router
from muhur.core.web.rendering import phrasing, redirect, render, show
from muhur.shared.changes import answers, differences, replacing, service, setting_form
from muhur.shared.changes.access import PolicyReader
from muhur.shared.changes.models import Change
from muhur.shared.changes.policy_pages import SentVersion
from muhur.shared.changes.showing import Showing

router = page_router("/staff/policies")


async def _form(request: Request) -> FormData:
    return await request.form()


Fields = Annotated[FormData, Depends(_form)]


@router.get("/{name}/draft")
def draft_form(
    request: Request, platform: PlatformOf, staff: PolicyReader, name: str, preset: Code = "", draft: IdFilter = None
) -> Response:
    """A link can fill in the form, with a parameter for each setting that is typed."""
    kind = policies.kind_of(platform, name)
    if kind.own_editor:
        return redirect(request, kind.own_editor)
    with platform.db.read() as session:
        earlier = find(session, Change, draft) if draft else None
        if earlier and not earlier.is_editable:
            return answers.onward(request, earlier)
        in_force = policies.in_force(session, name)
        current = kind.model.model_validate(in_force.body)
        start, linked = differences.settings(_start(platform, session, kind, preset, draft)), request.query_params
        return render(
            request,
            "changes/draft.html",
            kind=kind,
            in_force=in_force,
            earlier=earlier,
            replaces=earlier and replacing.may_replace(platform, staff, earlier),
            presets={key: ready == current for key, ready in kind.presets.items()},
            sections=setting_form.sections(
                (path, value if isinstance(value, bool) else linked.get(path, value)) for path, value in start
            ),
            choices=setting_form.choices(kind.model),
            show=Showing(session, phrasing(request)),
        )


@router.post("/{name}/draft")
def save_draft(
    request: Request,
    platform: PlatformOf,
    staff: Analyst,
    name: str,
    form: Fields,
    version: SentVersion,
    preset: Code = "",
    draft: IdFilter = None,
) -> Response:
    with platform.db.write() as session:
        policy = _typed_in(platform, session, policies.kind_of(platform, name), form, version, preset, draft)
        return answers.onward(request, replacing.draft(platform, session, staff, name, policy, draft))


@router.post("/{name}/preview")
def preview(
    request: Request,
    platform: PlatformOf,
    _staff: Analyst,
    name: str,
    form: Fields,
    version: SentVersion,
    preset: Code = "",
    draft: IdFilter = None,
) -> Response:
    kind = policies.kind_of(platform, name)
    if kind.preview is None:
        raise NotFound
    with platform.db.read() as session:
        policy = _typed_in(platform, session, kind, form, version, preset, draft)
        return show(request, kind.preview.template, **preview_context(platform, session, kind, policy))


def preview_context(platform: Platform, session: Session, kind: PolicyKind, draft: BaseModel) -> dict[str, Any]:
    """For the template of the policy's preview. Empty where it has none."""
    in_force = kind.model.model_validate(policies.in_force(session, kind.name).body)
    return kind.preview.context(platform, session, in_force, draft) if kind.preview else {}


def _typed_in(
    platform: Platform, session: Session, kind: PolicyKind, form: FormData, version: int, preset: str, draft: int | None
) -> BaseModel:
    """The policy in the form, merged with what others have changed since the form was opened at `version`."""
    typed = setting_form.parse(kind, _start(platform, session, kind, preset, draft), form).model_dump(mode="json")
    return service.carried_over(platform, session, kind.name, policies.version(session, kind.name, version).body, typed)


def _start(platform: Platform, session: Session, kind: PolicyKind, preset: str, draft: int | None) -> differences.Json:
    if kind.own_editor:
        raise NotFound
    change = replacing.editable(session, kind.name, draft) if draft else None
    start = service.as_of_now(platform, session, change) if change else kind.presets.get(preset)
    return (start or kind.model.model_validate(policies.in_force(session, kind.name).body)).model_dump(mode="json")
