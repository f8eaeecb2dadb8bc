"""Turning templates into pages."""

from typing import Any, NamedTuple

import segno
from fastapi import Request, Response
from fastapi.responses import HTMLResponse, JSONResponse, RedirectResponse
from jinja2 import Environment, FileSystemLoader, PrefixLoader, StrictUndefined
from markupsafe import Markup
from sqlalchemy.orm import Session

from muhur.base import stale_pages
from muhur.base.feature import Hook
from muhur.base.platform import Platform
from muhur.base.roles import Role
from muhur.core.people.models import Person
from muhur.core.web import charts, menus
from muhur.core.web.context import platform_of
from muhur.core.web.language import PACKAGE, language_of, translations
from muhur.core.web.phrasing import Phrasing
from muhur_oracle.vision.photo import MAX_BYTES


class Banner(NamedTuple):
    sentence: str
    is_waiting: bool
    """Whether the page reloads once the banner has gone. Otherwise it is a warning."""


BANNERS: Hook[[Phrasing, str], Banner | None] = Hook()
"""What to say above every page to the holder of this wallet."""
ADMIN_BANNERS: Hook[[Phrasing], Banner | None] = Hook()
NOTICES: Hook[[Platform, int], str | None] = Hook()
"""A template to show above every page to the citizen with this id."""


def environment(platform: Platform, language: str) -> Environment:
    folders = {path.parent.name: FileSystemLoader(path) for path in PACKAGE.rglob("templates")}
    jinja = Environment(
        loader=PrefixLoader(folders),
        autoescape=True,
        undefined=StrictUndefined,
        extensions=["jinja2.ext.i18n"],
        trim_blocks=True,
        lstrip_blocks=True,
    )
    jinja.install_gettext_translations(translations(language), newstyle=True)  # type: ignore[attr-defined]
    say = Phrasing(platform, language)
    jinja.filters.update(money=say.money, money_due=say.money_due, exact_money=say.exact_money)
    jinja.filters.update(amount=say.amount, number=say.number, day=say.day, time=say.time, reason=say.reason)
    jinja.globals.update(
        max_upload=MAX_BYTES,
        bars=charts.bars,
        digest_of=stale_pages.digest,
        word=say.word,
        sentence=say.sentence,
        language=language,
        Role=Role,
        platform=platform,
    )
    return jinja


def phrasing(request: Request) -> Phrasing:
    return Phrasing(platform_of(request), language_of(request))


def translate(request: Request, message: str, **values: object) -> str:
    return phrasing(request).sentence(message, values)


def render(request: Request, template: str, *, status: int = 200, **context: Any) -> Response:
    platform = platform_of(request)
    visitor = getattr(request.state, "citizen", None) or getattr(request.state, "staff", None)
    wallet = visitor.wallet if visitor and status < 500 else None  # The database may be what has failed.
    banners = BANNERS.call(platform, phrasing(request), wallet) if wallet else []
    if status < 500 and (staff := getattr(request.state, "staff", None)) and staff.role == Role.ADMIN:
        banners += ADMIN_BANNERS.call(platform, phrasing(request))
    citizen = getattr(request.state, "citizen", None) if request.method == "GET" and status == 200 else None
    notices = NOTICES.call(platform, platform, citizen.id) if citizen else []
    above = {"banners": filter(None, banners), "notice_templates": filter(None, notices)}
    return HTMLResponse(_text(request, template, above | context), status)


def redirect(request: Request, location: str) -> Response:
    """Go to a page after a form. `forms.js` asks for JSON, so that the form stays on the page if there is an error."""
    return JSONResponse({"location": location}) if wants_json(request) else RedirectResponse(location, 303)


def show(request: Request, template: str, **context: Any) -> Response:
    """Answer a form with a part of a page, which `forms.js` puts where the form has its `answer` macro."""
    return JSONResponse({"show": _text(request, template, context)})


def qr_code(text: str, *, sturdy: bool = False) -> str:
    """A picture, as an address for `<img>`. A sturdy one can be read with a quarter of it spoilt."""
    return str(segno.make_qr(text, error="q" if sturdy else None).svg_data_uri(light="white", omitsize=True))


def wants_json(request: Request) -> bool:
    return request.headers.get("accept", "").startswith("application/json")


def panels(request: Request, session: Session, person: Person) -> list[Markup]:
    platform = platform_of(request)
    shown = [panel for feature in platform.features for panel in feature.panels if menus.is_for(request, panel)]
    return [
        part(request, panel.template, **{"person": person, **panel.context(platform, session, person)})
        for panel in sorted(shown, key=lambda panel: panel.order)
    ]


def part(request: Request, template: str, /, **context: Any) -> Markup:
    """A rendered template, to put into a page."""
    return Markup(_text(request, template, context))


def _text(request: Request, template: str, context: dict[str, Any]) -> str:
    jinja: Environment = request.app.state.templates[language_of(request)]
    visitor = {name: getattr(request.state, name, None) for name in ("citizen", "staff", "csrf")}
    return jinja.get_template(template).render(
        request=request, menu=menus.navigation(request), demo=request.app.state.demo, **visitor, **context
    )
