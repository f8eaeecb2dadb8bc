"""The web application."""

import threading
from importlib.metadata import version

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles

from muhur.base.platform import Platform
from muhur.core.access import large_bodies, rates
from muhur.core.web import decision_filters, problems, rendering
from muhur.core.web.ignored import RememberRequest
from muhur.core.web.language import LANGUAGES, PACKAGE
from muhur.core.web.protection import Protection
from muhur.runtime import tuning
from muhur.runtime.openapi import document, errors

_STATIC_FOLDERS: list[str | tuple[str, str]] = [
    ("muhur", path.relative_to(PACKAGE).as_posix()) for path in PACKAGE.rglob("static")
]


def create_app(platform: Platform) -> FastAPI:
    # FastAPI's documentation pages load their scripts from another host.
    app = FastAPI(title="Mühür", version=version("muhur"), docs_url=None, redoc_url=None)
    app.state.platform = platform
    app.state.templates = {language: rendering.environment(platform, language) for language in LANGUAGES}
    app.state.ready = threading.Event()
    app.state.demo = None
    app.mount("/app/static", StaticFiles(packages=_STATIC_FOLDERS))
    routers = [router for feature in platform.features for router in feature.routers]
    decision_filters.describe(platform, routers)
    for router in tuning.deciding_first(routers, platform.timed_routes):
        app.include_router(router, responses={"4XX": {"description": errors.OTHER}})
    document.install(app, platform.features)
    app.add_middleware(RememberRequest)
    app.add_middleware(
        Protection,
        count_upload=rates.count_upload,
        large_limit=large_bodies.limit_for,
    )
    problems.install(app)
    return app
