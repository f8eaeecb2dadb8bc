"""The admin's pages for the contracts' settings. An empty field leaves its setting as it is on the chain."""

from collections.abc import Mapping
from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import Depends, Request, Response

from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.stale_pages import ChangedMeanwhile, is_stale
from muhur.core.access.guards import Admin
from muhur.core.web.context import PlatformOf, page_router
from muhur.core.web.rendering import redirect, render
from muhur.office.governance import admin_calls, terms
from muhur.shared.accounts import service as accounts

router = page_router("/staff/terms")

PAGE = "/app/staff/terms"


class NothingTyped(Refusal):
    message = N_("Enter a new value for at least one setting.")


class UnfitTreasury(Refusal):
    field = "treasury"
    message = N_("The treasury cannot be one of the server's keys, one of the contracts, or a passkey account.")


async def _form(request: Request) -> Mapping[str, Any]:
    return await request.form()


Form = Annotated[Mapping[str, Any], Depends(_form)]


@router.get("")
def terms_page(request: Request, platform: PlatformOf, _admin: Admin) -> Response:
    with platform.db.read() as session:
        values, changes = terms.in_the_copy(session)
        return render(
            request,
            "governance/terms.html",
            settings=terms.settings_in(values),
            values=values,
            changes=changes,
            progress=admin_calls.progress(platform, session),
        )


@router.post("")
def check_terms(request: Request, platform: PlatformOf, _admin: Admin, form: Form) -> Response:
    _, wanted = _present_and_wanted(platform, form)
    return redirect(request, f"{PAGE}/review?{urlencode({name: form[name] for name in wanted})}")


@router.get("/review")
def review_page(request: Request, platform: PlatformOf, _admin: Admin) -> Response:
    present, wanted = _present_and_wanted(platform, request.query_params)
    return render(
        request,
        "governance/terms_review.html",
        settings=terms.settings_in(wanted),
        present=present,
        wanted=wanted,
        calls=terms.calls(present, wanted),
    )


@router.post("/review")
def set_terms(request: Request, platform: PlatformOf, admin: Admin, form: Form) -> Response:
    present, wanted = _present_and_wanted(platform, form)
    for name, value in wanted.items():
        if value != present[name] and is_stale(form.get(f"seen.{name}"), present[name]):
            setting = f"waste.{name.removeprefix(terms.RATE)}" if name.startswith(terms.RATE) else f"term.{name}"
            raise ChangedMeanwhile(N_("Someone has changed this setting: %(setting_word)s."), setting_word=setting)
    return admin_calls.make(request, admin, terms.calls(present, wanted), then=PAGE)


@router.get("/batch")
def batch_file(request: Request, platform: PlatformOf, _admin: Admin) -> Response:
    return admin_calls.batch(platform, "settings", terms.calls(*_present_and_wanted(platform, request.query_params)))


def _present_and_wanted(platform: Platform, fields: Mapping[str, Any]) -> tuple[terms.Values, terms.Values]:
    present, token = terms.on_the_chain(platform.chain), platform.chain.deployment.token
    wanted: terms.Values = {
        setting.name: setting.parse(text, token)
        for setting in terms.settings_in(present)
        if (text := str(fields.get(setting.name, "")).strip())
    }
    if not wanted:
        raise NothingTyped
    with platform.db.read() as session:
        if wanted.get("treasury") in platform.chain.own_addresses or accounts.at(session, wanted.get("treasury")):
            raise UnfitTreasury
    return present, wanted
