from typing import Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse, RedirectResponse
from sqlalchemy import select

from muhur.core.web import language
from muhur.core.web.context import PlatformOf

router = APIRouter()


@router.get("/healthz", tags=["service"], responses={503: {"description": "Still starting"}})
def health(request: Request, platform: PlatformOf) -> Response:
    """200 once the service is ready."""
    with platform.db.read() as session:
        session.execute(select(1))
    ready = request.app.state.ready.is_set()
    return JSONResponse({"status": "ready" if ready else "starting"}, 200 if ready else 503)


@router.get("/", include_in_schema=False)
def root() -> Response:
    return RedirectResponse("/app")


@router.get("/app/language/{chosen}", include_in_schema=False)
def choose_language(chosen: Literal["en", "tr"], back: str = "/app") -> Response:
    response = RedirectResponse(back if back.startswith("/app") and back.isprintable() else "/app", 303)
    response.set_cookie(language.COOKIE, chosen, max_age=365 * 86_400, path="/app", samesite="lax")
    return response
